"""A book that mixes instruments."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._market.dating import Stamp, require_same_day
from .._support.errors import InputError
from .base import Instrument, Trades

BookLike: TypeAlias = "Trades | Iterable[Trades]"


class Book(Trades):
    """Trades of any kinds, in one row. Select trades as from an array: ``book[:10]``.

    Args:
        instruments: Each is flattened, and they are laid end to end.
        ids: A name for each trade.

    Attributes:
        ids: The names, or None.
    """

    __module__ = "karasinski"
    __slots__ = ("_order", "_parts", "_rows", "ids")
    _parts: tuple[Instrument, ...]
    # Trades are stored by kind, in ``_parts``. If the parts are laid end to end, the book's trade i
    # is at position ``_order[i]``.
    _order: NDArray[np.int64]
    # Each trade's row in the file that it came from.
    _rows: NDArray[np.int64] | None
    ids: NDArray[Any] | None

    def __init__(self, instruments: BookLike, *, ids: ArrayLike | None = None) -> None:
        if isinstance(instruments, Trades):
            instruments = [instruments]
        elif isinstance(instruments, str | os.PathLike) or hasattr(instruments, "columns"):
            kind = type(instruments).__name__
            rule = f"must be an instrument or a list of them, not a {kind}"
            raise InputError("book", f": {rule}; read_trades reads files and data frames")
        elif isinstance(instruments, bytes) or not isinstance(instruments, Iterable):
            kind = type(instruments).__name__
            raise InputError("book", f": must be an instrument or a list of them, not a {kind}")
        parts: list[Instrument] = []
        orders = [np.empty(0, np.int64)]
        count = 0
        for i, item in enumerate(instruments):
            if not isinstance(item, Instrument | Book):
                raise InputError("book", f": must be an instrument, not a {type(item).__name__}", i)
            own = item._parts if isinstance(item, Book) else (item,)
            orders.append(count + (item._order if isinstance(item, Book) else np.arange(item.size)))
            parts += own
            count += sum(part.size for part in own)
        order = np.concatenate(orders)
        names = None if ids is None else np.array(ids)
        if names is not None and names.shape != order.shape:
            raise InputError("ids", f": has shape {names.shape} for {len(order)} trades")
        self._fill(tuple(parts), order, names, None)

    def _fill(
        self,
        parts: tuple[Instrument, ...],
        order: NDArray[np.int64],
        ids: NDArray[Any] | None,
        rows: NDArray[np.int64] | None,
    ) -> None:
        if ids is not None:
            ids.flags.writeable = False
        native = _core.mixture(tuple(part._native for part in parts), order)
        self._set(
            _parts=parts, _order=order, ids=ids, _rows=rows, shape=order.shape, _native=native
        )

    @classmethod
    def _from_parts(
        cls,
        parts: tuple[Instrument, ...],
        order: NDArray[np.int64],
        ids: NDArray[Any] | None = None,
        rows: NDArray[np.int64] | None = None,
    ) -> Book:
        book = object.__new__(cls)
        book._fill(parts, order, ids, rows)
        return book

    def __getitem__(self, key: Any) -> Book:
        order = np.ravel(self._order[key])
        starts = np.cumsum([0] + [part.size for part in self._parts])
        sorting = np.argsort(order, kind="stable")
        ascending = order[sorting]
        cuts = np.searchsorted(ascending, starts)
        parts = tuple(
            self._parts[p]._take(ascending[cuts[p] : cuts[p + 1]] - starts[p])
            for p in np.flatnonzero(np.diff(cuts))
        )
        order = np.empty_like(order)
        order[sorting] = np.arange(len(order))
        ids, rows = (None if a is None else np.ravel(a[key]) for a in (self.ids, self._rows))
        return self._from_parts(parts, order, ids, rows)

    def __reduce__(self) -> tuple[Callable[..., Book], tuple[Any, ...]]:
        return self._from_parts, (self._parts, self._order, self.ids, self._rows)

    def _summary(self) -> str:
        counts: Counter[str] = Counter()
        for part in self._parts:
            counts[type(part).__name__] += part.size
        return ", ".join(f"{n:,} {kind}" for kind, n in counts.items())

    def __repr__(self) -> str:
        return f"<Book: {self._summary() or 'empty'}>"


def as_trades(book: BookLike, stamp: Stamp | None = None) -> Trades:
    """Return an instrument or a book as it is, and a list of them as one book.

    ``stamp`` is that of the model that will value them. Trades of another date are refused.
    """
    trades = book if isinstance(book, Trades) else Book(book)
    if stamp is not None:
        parts: Any = trades._parts if isinstance(trades, Book) else (trades,)
        for part in parts:
            require_same_day("book", part._day, stamp, "model")
            # The trades of a part share their projection or discount curve.
            curve = (part._legs[0].projection or part._legs[0].discount) if part._legs else None
            if curve is not None and curve._stamp is not None:
                require_same_day("book's own curve", curve._stamp.day, stamp, "model")
    return trades
