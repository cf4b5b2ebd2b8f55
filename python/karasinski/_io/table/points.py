"""Values gathered from a table, each remembering its cell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import FloatArray
from ..._support.errors import FileError, InputError
from .cells import Mask
from .column import Column


@dataclass(frozen=True)
class Places:
    """The row and the column of each value."""

    source: str
    rows: NDArray[np.int32]
    columns: NDArray[np.object_]

    @classmethod
    def of(cls, columns: Sequence[Column]) -> Places:
        """The cells of columns of equal length, row by row."""
        first, names = columns[0], np.array([column.name for column in columns], object)
        return cls(first.source, np.repeat(first.rows, len(names)), np.tile(names, len(first)))

    def __getitem__(self, chosen: Mask | NDArray[np.intp]) -> Places:
        return replace(self, rows=self.rows[chosen], columns=self.columns[chosen])

    def error(self, i: int, cause: str) -> FileError:
        """An error at value i."""
        return FileError(self.source, cause, int(self.rows[i]), self.columns[i])

    def in_order(self, keys: Sequence[FloatArray], values: FloatArray) -> NDArray[np.intp]:
        """The values that are not blank, sorted by `keys`. Repeats must agree, and count once."""
        present = np.flatnonzero(~np.isnan(values))
        if not len(present):
            raise self.error(0, "has no values")
        table = np.nan_to_num(np.array(keys)[:, present], nan=-np.inf)
        order = np.lexsort(table[::-1])
        table, order = table[:, order], present[order]
        repeats = np.flatnonzero((table[:, 1:] == table[:, :-1]).all(axis=0))
        for i in repeats[values[order[repeats]] != values[order[repeats + 1]]][:1]:
            cause = f"repeats a point of row {self.rows[order[i]]} with another value; keep one"
            raise self.error(order[i + 1], cause)
        return np.delete(order, repeats + 1)

    @contextmanager
    def blamed(self, columns: dict[str, str]) -> Iterator[None]:
        """Place a refused array element in the file. `columns` maps arguments to headings."""
        try:
            yield
        except InputError as error:
            if error.index is None:
                raise
            column = columns.get(error.argument, self.columns[error.index])
            cause = error.argument + error.detail
            raise FileError(self.source, cause, int(self.rows[error.index]), column) from None
