"""Collects the bad rows of a table, so that all of them can be reported."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import FileError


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


def too_large(source: str, what: str, limit: int) -> FileError:
    """The refusal of more than `limit` bytes."""
    return FileError(source, f"{what} is over the limit of {limit / 2**20:,.0f} MiB; split it")
