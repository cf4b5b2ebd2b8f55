"""Reading a book of trades."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._dates.axis import FIRST_DAY, as_day, iso
from .._dates.conventions import Conventions
from .._instruments.base import Trades
from .._instruments.book import Book
from .._market.dating import Stamp, require_same_day
from .._support.arrays import refusal
from .._support.errors import FileError, InputError, counted, quoted_list
from .._support.threads import on_threads
from .table.column import Column, Style
from .table.faults import Faults
from .table.market import check_choice
from .table.source import read_table
from .table.table import Table
from .table.units import DIVISORS
from .trades.cells import BLOCK, TradeCells
from .trades.parts import TradeParts, blame
from .trades.vocabulary import POSITIONS, find_columns, is_blank, is_trades_header, key

_EXPECTED = "a row a trade, under headings such as id, type, expiry, tenor, strike"
OnError = Callable[[FileError], object]


@dataclass(frozen=True, eq=False)
class TradeFile:
    """A book, one line that says what was understood, and the way back from a trade to its row."""

    book: Book
    understood: str
    source: str
    headings: dict[str, str]

    def locate(self, error: InputError, book: Book | None = None) -> FileError:
        """Place at its row and id the refusal of a trade of `book`: ours, or a selection of it."""
        book = self.book if book is None else book
        if error.index is None or book._rows is None:
            return blame(error, self.source, None, {})
        name = None if book.ids is None else str(book.ids[error.index])
        row = int(book._rows[error.index])
        return blame(error, self.source, row, self.headings)._at(row, name)


def _columns(table: Table, ignore: Iterable[str]) -> tuple[dict[str, Column], list[str]]:
    positions, unread = find_columns(table, [ignore] if isinstance(ignore, str) else list(ignore))
    if "position" in positions and "side" not in positions:
        # A "direction" may be pay or receive, as well as long or short.
        texts = table.column(positions["position"]).distinct()[1]
        if key(table.names[positions["position"]]) == "direction" and not any(
            key(t) in POSITIONS for t in texts
        ):
            positions["side"] = positions.pop("position")
    if "type" not in positions and "expiry" not in positions:
        raise table.error("has no type column, and no expiry as swaptions would have")
    columns = dict(zip(positions, on_threads(table.column, positions.values()), strict=True))
    if "currency" in columns:
        texts = columns["currency"].distinct()[1]
        currencies = sorted({text.upper() for text in texts if not is_blank(text)})
        if len(currencies) > 1:
            cause = f"has {quoted_list(currencies)}, and a model has one currency"
            raise table.error(f"{cause}; split the file, or pass ignore=", positions["currency"])
    return columns, unread


def _valuation_day(cells: TradeCells, given: int | None) -> int | None:
    days = cells.values.get("valuation_date")
    if days is None:
        return given
    column = cells.columns["valuation_date"]
    column.refuse(days < FIRST_DAY, "is not a date")
    known = days[~np.isnan(days)]
    if not len(known):
        return given
    today = int(known[0]) if given is None else given
    column.refuse(abs(days - today) > 0, f"differs from the valuation date, {iso(today)}")
    return today


def _checked_book(parts: TradeParts, column: Column) -> Book:
    """The trades of all the rows without a fault."""
    instruments, order, count = [], np.zeros(len(column), np.int64), 0
    faults = parts.cells.faults
    for trades, rows in parts.build():
        starts = range(0, len(rows), BLOCK)
        blocks = [trades[i : i + BLOCK] for i in starts] if len(starts) > 1 else [trades]
        for start, errors in zip(starts, on_threads(Trades._faults, blocks), strict=True):
            if errors:
                bad = rows[[start + (error.index or 0) for error in errors]]
                parts.refuse_each(bad, errors.__getitem__)
        order[rows] = np.arange(count, count + len(rows))
        instruments.append(trades)
        count += len(rows)
    book = Book._from_parts(
        tuple(instruments), order, parts.cells.ids, column.rows.astype(np.int64)
    )
    return book[~np.isin(column.rows, faults.rows)] if faults else book


def _report(faults: Faults, ids: Column | None, table: Table, on_error: OnError | None) -> None:
    count = len(faults.rows)
    for error in faults.errors(1 if on_error is None else None):
        if ids is not None:
            error = error._at(
                error.row, ids.cell(int(np.searchsorted(table.body.rows, error.row or 0)))
            )
        if on_error is not None:
            on_error(error)
            continue
        more = f" ({count:,} rows are bad in all)" * (count > 1)
        raise FileError(error.source, error.cause + more, error.row, error.column, error.id)


def read_trade_file(
    path: object,
    *,
    valuation_date: Any = None,
    conventions: Conventions | str | None = None,
    on_error: OnError | None = None,
    ignore: Iterable[str] = (),
    sheet: str | int | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    market: Stamp | None = None,
) -> TradeFile:
    """As `read_trades`, with what a command needs to report on the file.

    ``market`` is that of the model. It gives the date and the conventions if the caller does not.
    """
    check_choice("unit", unit, DIVISORS)
    if on_error is not None and not callable(on_error):
        raise refusal("on_error", on_error, "must be a function, such as a list's append")
    today = None if valuation_date is None else as_day("valuation_date", valuation_date)
    rules = None if conventions is None else Conventions(conventions)
    if market is not None:
        require_same_day("valuation_date", today, market, "model")
        today = market.day
    style = Style(decimal, day_first, is_blank)
    table = read_table(
        path, is_trades_header, _EXPECTED, sheet=sheet, style=style, encoding=encoding
    )
    faults = Faults()
    table.check_widths(faults)
    columns, unread = _columns(table, ignore)
    cells = TradeCells(columns, faults, unit)
    cells.convert()
    parts = TradeParts(
        cells, _valuation_day(cells, today), rules or (market and market.conventions)
    )
    book = _checked_book(parts, next(iter(columns.values())))
    _report(faults, columns.get("id"), table, on_error)
    if rules is not None and not parts.conventions_were_used:
        raise table.error(
            "has no trade with dates and without conventions, so leave conventions= out"
        )

    notes = [book._summary() or "no trades", *cells.units]
    if parts.today is not None:
        notes.append(f"valued on {iso(parts.today)}")
    if market is not None:
        if rules is None and parts.conventions_were_used:
            notes.append("the model's conventions where a dated trade has none")
        if plain := sum(part.size for part in book._parts if part._day is None):
            notes.append(f"{plain:,} without dates or conventions, in plain year fractions")
    if unread:
        notes.append(f"{quoted_list(unread)} not read")
    if bad := len(faults.rows):
        notes.append(f"{counted(bad, 'bad row')} left out")
    return TradeFile(book, f"{table.source}: {'; '.join(notes)}", table.source, parts.headings)


def read_trades(
    path: object,
    *,
    valuation_date: Any = None,
    conventions: Conventions | str | None = None,
    on_error: OnError | None = None,
    ignore: Iterable[str] = (),
    sheet: str | int | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> Book:
    """Read trades of any types, a row each, into a `Book` in the same order and with their ids.

    The columns are ``id``, ``type`` and the instruments' arguments. Without a ``type``, the trades
    are swaptions.

    Args:
        path: A path or an open file (CSV, TSV, Excel), or a pandas, polars or Arrow table.
        valuation_date: The day that is time 0. Trades with dates need it.
        conventions: `Conventions` or a preset's name, for the trades that have dates and no
            conventions of their own.
        on_error: Called with the `FileError` of each bad row, such as a list's ``append``. The
            book then holds the other rows.
        ignore: The headings of columns to leave unread. An unknown column is an error.
        sheet: A sheet's name, a part of it, or its position from 0.
        unit: Of strike rates, coupons and fixings: "decimal", "percent" or "bp".
        decimal: The decimal mark, "." or ",".
        day_first: Whether 01/02/2024 is in February.
        encoding: Of text that is not Unicode or Windows-1252, such as "cp1251".

    Raises:
        FileError: The source is wrong or ambiguous. It names the file, row, id, column and cause.
    """
    return read_trade_file(**locals()).book
