"""The time axis: years of 365 days from the valuation date.

A date is held as its serial number, which QuantLib and spreadsheets share. A "moment" is either
such a date or, if it is below `FIRST_DAY`, a period in years that is yet to be laid on a calendar.
"""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import FloatArray, Floats, _as_array, refusal
from .._support.errors import InputError
from .._support.spelling import parse_date, parse_tenor

_EPOCH = np.datetime64("1899-12-30")
# QuantLib's range, less a margin for the period before a start and the lags after an end.
FIRST_DAY, LAST_DAY = 1097, 108_844
DATE_RANGE = "from 1903 to 2197"
DAYS_A_YEAR = 365.0
MAX_YEARS = 100


def serials(dates: NDArray[np.datetime64]) -> FloatArray:
    """Return the serial number of each day, and NaN for NaT."""
    return np.asarray((dates.astype("M8[D]") - _EPOCH) / np.timedelta64(1, "D"))


def iso(day: float) -> str:
    """Return a serial number as YYYY-MM-DD."""
    return str(_EPOCH + int(day))


def years(moments: FloatArray, today: float) -> FloatArray:
    """Return moments as times. A period is one already."""
    return np.where(moments >= FIRST_DAY, (moments - today) / DAYS_A_YEAR, moments)


def _day(item: object) -> float | None:
    if hasattr(item, "serialNumber"):
        return float(item.serialNumber())
    if isinstance(item, str):
        day_first, month_first = parse_date(item)
        item = day_first if day_first == month_first else None
    if isinstance(item, datetime.date):
        with suppress(TypeError, ValueError):  # pandas' NaT passes for a date.
            return float(serials(np.array(datetime.date(item.year, item.month, item.day), "M8[D]")))
    return float(serials(np.array(item))) if isinstance(item, np.datetime64) else None


def _period(item: object) -> float | None:
    if isinstance(item, numbers.Real) and not isinstance(item, bool):
        return float(item)
    if isinstance(item, str):
        with suppress(ValueError):
            return float(item)
    return parse_tenor(str(item))


def as_moments(name: str, value: object, *, periods: bool = True) -> FloatArray:
    """Return dates (Python's, NumPy's, QuantLib's or text) and periods (years or labels)."""

    @lru_cache(maxsize=None, typed=True)
    def moment(item: object) -> float:
        if (day := _day(item)) is not None:
            return day if FIRST_DAY <= day <= LAST_DAY else np.nan
        period = _period(item) if periods else None
        return period if period is not None and abs(period) <= MAX_YEARS else np.nan

    # A list may mix dates, labels and numbers, which NumPy would convert to one type.
    array = np.array(value, object) if isinstance(value, list | tuple) else _as_array(name, value)
    flat = array.ravel()
    if array.dtype == object:
        found = (moment(item) if isinstance(item, Hashable) else np.nan for item in flat)
        moments = np.fromiter(found, np.float64, flat.size)
    else:
        distinct, codes = np.unique(flat, return_inverse=True)
        moments = np.fromiter(map(moment, distinct), np.float64, distinct.size)[codes]
    for i in np.flatnonzero(np.isnan(moments))[:1].tolist():
        rule = f"must be a date {DATE_RANGE}, such as '2030-01-28'"
        if isinstance(flat[i], list | tuple):
            rule = "must be a rectangular array, with rows of one length"
        elif periods:
            rule += f", or a period of up to {MAX_YEARS} years, such as '5Y'"
        raise refusal(name, flat[i], rule, i if array.ndim else None)
    return moments.reshape(array.shape)


def as_day(name: str, value: object) -> int:
    """Return the serial number of one date."""
    day = as_moments(name, value, periods=False)
    if day.ndim:
        raise InputError(name, f": must be one date, not an array of shape {day.shape}")
    return int(day)


def year_fraction(valuation_date: Any, dates: Any) -> Floats:
    """Return the times of ``dates``: days from ``valuation_date``, over 365 (Act/365F).

    Dated trades use this axis, so build their curve and volatility steps on it too. A date is a
    `datetime.date`, a NumPy, pandas or QuantLib date, or text such as "2030-01-28".
    """
    today = as_day("valuation_date", valuation_date)
    times = years(as_moments("dates", dates, periods=False), today)
    return times if times.ndim else float(times)
