"""Reading a discount curve."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._dates.conventions import Conventions
from .._market.curve import Curve
from .curves.export import is_export_header, read_export
from .curves.history import is_wide_header, read_wide
from .curves.kinds import CurveOptions
from .ore.curves import read_ore_curve
from .ore.lines import OreQuotes
from .table.market import DateOption, pick_day, read_market_table
from .table.table import Table

_EXPECTED = "a maturity and a value (maturity, zero_rate) or a date and maturities (Date, 1Y, 2Y)"


def _is_header(names: list[str]) -> bool:
    return is_wide_header(names) or is_export_header(names)


def _read_day(table: Table, options: CurveOptions) -> tuple[Curve, str]:
    wide = read_wide(table, options)
    rows, day = pick_day(table, wide.dates, options)
    places = wide.places[np.repeat(rows, len(wide.times))]
    times = np.tile(wide.times, int(rows.sum()))
    curve, summary = wide.quoting.curve_at(places, times, wide.values[rows].ravel(), day)
    return curve, "; ".join(str(p) for p in (wide.description, day, summary) if p is not None)


def read_described_curve(path: object, **given: Any) -> tuple[Curve, str]:
    """As `read_curve`, with one line that says what was understood."""
    options = CurveOptions(**given)
    table = read_market_table(path, _is_header, _EXPECTED, options)
    if table.is_ore:
        return read_ore_curve(OreQuotes.of(table, options), options)
    return (_read_day if is_wide_header(table.names) else read_export)(table, options)


def read_curve(
    path: object,
    *,
    sheet: str | int | None = None,
    date: DateOption = None,
    column: str | None = None,
    kind: str | None = None,
    unit: str | None = None,
    compounding: str | None = None,
    frequency: int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    conventions: Conventions | str | None = None,
) -> Curve:
    """Read a discount curve. An option is needed only where the source does not say.

    Args:
        path: A path or an open file (CSV, TSV, Excel, ORE market data; up to 32 MiB), or a
            pandas, polars or Arrow table.
        sheet: A sheet's name, a part of it, or its position from 0.
        date: The day to take from a history, or "latest". Where maturities are dates, the day
            that they count from, Act/365F.
        column: The heading of the values. In an ORE file, parts of the keys, such as "USD/SOFR".
        kind: "discount" factors, "zero" rates, "par" rates or instantaneous "forward" rates.
        unit: "decimal", "percent" or "bp".
        compounding: Of zero rates, as in `Curve.from_zero_rates`; by default continuous.
        frequency: Coupons a year of par rates; by default 1, and 2 in the US Treasury's layout.
        decimal: The decimal mark, "." or ",".
        day_first: Whether 01/02/2024 is in February.
        conventions: `Conventions` or a preset's name. The curve then has the source's date, or
            else ``date``, and par rates are those of real swaps or bonds, as in `dated`. Without
            them, par rates are taken in plain year fractions.

    Raises:
        FileError: The source is wrong or ambiguous. It names the file, row, column and cause.
    """
    return read_described_curve(**locals())[0]
