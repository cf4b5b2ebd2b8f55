"""Tables that hold curves with a row for each date and a column for each maturity."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._market.curve import Curve
from ..._support.arrays import FloatArray
from ..._support.errors import InputError
from ..._support.spelling import parse_date, words
from ..table import headings
from ..table.column import Dates
from ..table.market import read_market_table
from ..table.points import Places
from ..table.table import Table
from ..table.units import in_decimals
from .kinds import CurveOptions, Quoting

_TREASURY_CORE = {"3 mo", "6 mo", "1 yr", "2 yr", "3 yr", "5 yr", "7 yr", "10 yr"}


@dataclass(frozen=True)
class CurveHistory:
    """Curves by date.

    Attributes:
        dates: Ascending. A date without any value is left out.
        times: Maturities in years, ascending.
        values: Decimals by date and maturity, NaN where blank.
        quoting: What the values are.
        description: What was understood, for printing.
    """

    dates: Dates
    times: FloatArray
    values: FloatArray
    quoting: Quoting
    description: str

    def curve(self, i: int) -> Curve:
        """The curve of `dates[i]`."""
        present = ~np.isnan(self.values[i])
        return self.quoting.curve(self.times[present], self.values[i, present])


@dataclass(frozen=True)
class WideTable:
    """The whole table in its own order. `dates` is None if it has no such column."""

    dates: Dates | None
    times: FloatArray
    values: FloatArray
    places: Places
    quoting: Quoting
    description: str


def _maturities(names: list[str]) -> list[int]:
    return [j for j in headings.across(names) if not any(parse_date(names[j]))]


def is_wide_header(names: list[str]) -> bool:
    """Whether maturities run across, beside a heading for dates or none."""
    maturities = _maturities(names)
    others = [name for j, name in enumerate(names) if name and j not in maturities]
    if len(maturities) < 2 or any(map(headings.is_value, others)):
        return False
    corners = headings.AS_OF | headings.TIME_UNITS | {"maturity", "tenor", "term"}
    if others:
        return bool(headings.named(others, corners))
    # Bare numbers with no corner cell are more likely data under a missing header.
    return not names[0] or not any(map(headings.is_number, names))


def _usual(labels: list[str]) -> Quoting | None:
    """The US Treasury's files say nothing but these labels, and hold semiannual par yields."""
    spelt = {re.sub(r"(\d) ?(mo|yr).*", r"\1 \2", " ".join(words(x))) for x in labels}
    return Quoting("par", frequency=2) if spelt >= _TREASURY_CORE else None


def read_wide(table: Table, options: CurveOptions) -> WideTable:
    """Read every row. One day of low rates could mislead, so the unit is inferred from all."""
    if options.column is not None:
        raise table.error("has a column for each maturity, so column= does not apply")
    maturities = _maturities(table.names)
    others = [j for j in range(len(table.names)) if j not in maturities]
    dated = headings.named(table.names, headings.AS_OF)
    dated = dated or [j for j in others if table.column(j).is_date().any()]
    j = table.only(dated, "the date")
    dates = None if j is None else table.column(j).require().dates()
    if dates is None and len(table) > 1:
        raise table.error("has maturities across and several rows, but no column of dates")

    table.check_headings(maturities, dated, "maturity")
    corner = " ".join(table.names[j] for j in others)
    times = table.headings(maturities, corner.strip()).tenors()
    labels = [table.names[j] for j in maturities]
    usual = _usual(labels)
    quoting = Quoting.settle(table, "", options, usual)
    columns = [table.column(j) for j in maturities]
    stated = headings.stated_unit(" ".join(table.names), table.title)
    values, unit = in_decimals(columns, quoting.quantity, stated, options.unit)
    layout = "US Treasury layout" if usual else "maturities across"
    description = f"{table.source}: {layout}; {quoting}; {unit}"
    return WideTable(dates, times, values, Places.of(columns), quoting, description)


def read_history(source: object, **given: Any) -> CurveHistory:
    """Read a row a date and a column a maturity, with the options of `read_curve` but `date`."""
    options = CurveOptions(**given)
    if options.date is not None:
        raise InputError("date", ": does not apply to a history, which holds every date")
    expected = "a date and then maturities, such as Date, 3M, 1Y, 5Y"
    table = read_market_table(source, is_wide_header, expected, options)
    wide = None if table.is_ore else read_wide(table, options)
    if wide is None or wide.dates is None:
        raise table.error(f"is not a history of curves; expected {expected}")

    dates, rows = np.unique(wide.dates, return_inverse=True)
    times, columns = np.unique(wide.times, return_inverse=True)
    rows, columns = np.repeat(rows, len(wide.times)), np.tile(columns, len(wide.dates))
    kept = wide.places.in_order([rows.astype(float), columns.astype(float)], wide.values.ravel())
    values = np.full((len(dates), len(times)), np.nan)
    values[rows[kept], columns[kept]] = wide.values.ravel()[kept]
    filled = ~np.isnan(values).all(axis=1)
    dates, values = dates[filled], values[filled]
    summary = f"{len(dates):,} dates from {dates[0]} to {dates[-1]}, {len(times)} maturities"
    if not filled.all():
        summary += f"; dates left out as blank: {(~filled).sum():,}"
    return CurveHistory(dates, times, values, wide.quoting, f"{wide.description}; {summary}")
