"""Choosing one day from a table of several."""

from __future__ import annotations

import datetime

import numpy as np

from .cells import Mask
from .column import Dates
from .errors import FileError, quoted
from .spelling import parse_date

DateOption = str | datetime.date | np.datetime64 | None


def as_day(date: DateOption, day_first: bool | None) -> np.datetime64:
    """The user's `date=`."""
    by_day, by_month = parse_date(str(date))
    if day_first is not None:
        by_day = by_month = by_day if day_first else by_month
    readings = {by_day, by_month} - {None}
    if len(readings) != 1:
        raise ValueError(f"date = {quoted(str(date))}: is not one clear date; write YYYY-MM-DD")
    return np.datetime64(readings.pop(), "D")


def pick_day(
    source: str, dates: Dates | None, date: DateOption, day_first: bool | None
) -> tuple[Mask | None, np.datetime64 | None]:
    """The rows of the day asked for, or of the only day, and that day. None without `dates`."""
    if dates is None:
        if date is not None:
            raise FileError(source, "has no dates, so date= does not apply")
        return None, None
    days = np.unique(dates)
    span = f"{len(days):,} dates from {days[0]} to {days[-1]}"
    if date is None and len(days) > 1:
        raise FileError(source, f"has {span}; pass date= one of them, or 'latest'")
    day = days[-1] if date is None or str(date) == "latest" else as_day(date, day_first)
    if day not in days:
        nearest = days[np.argmin(abs(days - day))]
        raise FileError(source, f"has nothing for {day}; the nearest date is {nearest}")
    return dates == day, day
