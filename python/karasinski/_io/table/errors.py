"""What is wrong with a file, and where."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np
from numpy.typing import NDArray


class FileError(ValueError):
    """A file or data frame that is wrong, ambiguous or too large.

    Attributes:
        source: The file's name, with the sheet of a workbook.
        cause: What is wrong and, where known, the remedy.
        row: The line or the sheet's row, from 1; a data frame's position, from 0; or None.
        column: The column's heading, or None.
        id: The trade's id, or None.
    """

    __module__ = "karasinski"

    def __init__(
        self,
        source: str,
        cause: str,
        row: int | None = None,
        column: str | None = None,
        id: str | None = None,
    ) -> None:
        super().__init__(source, cause, row, column, id)
        self.source, self.cause, self.row, self.column, self.id = source, cause, row, column, id

    def _at(self, row: int | None, id: str | None = None) -> FileError:
        """The same fault, in another row or with a trade's id."""
        return FileError(self.source, self.cause, row, self.column, id or None)

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        column = "" if self.column is None else f", column {quoted(self.column)}"
        name = "" if self.id is None else f", id {quoted(self.id)}"
        return f"{self.source}{row}{name}{column}: {self.cause}"


class Faults:
    """Collects bad rows, for a caller that would rather not stop at the first."""

    def __init__(self) -> None:
        self._batches: list[tuple[NDArray[np.int32], Callable[[int], FileError]]] = []

    def __bool__(self) -> bool:
        return any(len(rows) for rows, _ in self._batches)

    def add(self, rows: NDArray[np.int32], explain: Callable[[int], FileError]) -> None:
        """Record ascending source `rows`. `explain(i)` words the error of `rows[i]` on demand."""
        self._batches.append((rows, explain))

    def extend(self, other: Faults) -> None:
        """Record the faults of `other` too."""
        self._batches += other._batches

    @property
    def rows(self) -> NDArray[np.int32]:
        """The source row numbers with any fault, ascending."""
        return np.unique(np.concatenate([np.empty(0, np.int32), *(r for r, _ in self._batches)]))

    def errors(self, limit: int | None = None) -> list[FileError]:
        """The first fault of each of the first `limit` bad rows."""
        found: dict[int, FileError] = {}
        for rows, explain in self._batches:
            for i, row in enumerate(rows[:limit].tolist()):
                if row not in found:
                    found[row] = explain(i)
        return [found[row] for row in sorted(found)[:limit]]


def report(
    rows: NDArray[np.int32], explain: Callable[[int], FileError], faults: Faults | None
) -> None:
    """Raise the error of the first of `rows`, if any, or leave them all with `faults`."""
    if not len(rows):
        return
    if faults is None:
        raise explain(0)
    faults.add(rows, explain)


def quoted(text: str) -> str:
    """A user's text, short and safe to print."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str], limit: int = 8) -> str:
    """A few of a user's names."""
    shown = [quoted(name) for name in islice(names, limit + 1)]
    return ", ".join(shown[:limit] + ["..."] * (len(shown) > limit))


def too_large(source: str, what: str, limit: int) -> FileError:
    """The refusal of more than `limit` bytes."""
    return FileError(source, f"{what} is over the limit of {limit / 2**20:,.0f} MiB; split it")
