"""Periods on a calendar. Days are serial numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from .._support.arrays import FloatArray
from .._support.errors import InputError
from . import names
from .axis import DAYS_A_YEAR, FIRST_DAY, LAST_DAY, MAX_YEARS, iso
from .conventions import Conventions

# The columns of a period's row, as in `Legs`.
RESET, START, END, PAYMENT, ACCRUAL, SHARE = range(6)


@dataclass(frozen=True)
class Span:
    """A leg's first and last days, before they are rolled."""

    start: int
    end: int
    first_coupon: int | None = None
    # A bond whose start is not given has whole periods, back to before it.
    open_ended: bool = False


def refused_day(name: str, day: float, rule: str) -> InputError:
    """Return the error ``name = YYYY-MM-DD: rule``."""
    return InputError(name, f" = {iso(day)}: {rule}")


def _whole(number: float) -> int | None:
    return round(number) if abs(number - round(number)) < 0.01 else None


class Scheduler:
    """Lays out trades under one set of conventions, and asks QuantLib about each day once."""

    def __init__(self, conventions: Conventions, today: int, *, bond: bool) -> None:
        self._ql = names.quantlib()
        self.conventions, self.today = conventions, today
        self._calendar = names.calendar(conventions.calendar)
        self._roll = names.roll(conventions.roll or ("following" if bond else "modified following"))
        self._adjusted = not bond if conventions.adjusted is None else conventions.adjusted
        self._date = cache(self._ql.Date)
        self._day_count = cache(names.day_count)
        self.rolled = cache(self._rolled)
        self.lagged = cache(self._lagged)
        self.accrual = cache(self._year_fraction)
        self._bounds = lru_cache(1)(self._scheduled)  # A swap's legs often share their dates.
        self._month_end = cache(self._last_of_month)
        self.spot = self.lagged(today, conventions.settlement_lag)

    def time(self, day: float) -> float:
        """Return a day's place on the time axis."""
        return (day - self.today) / DAYS_A_YEAR

    def _rolled(self, day: int) -> int:
        return int(self._calendar.adjust(self._date(day), self._roll).serialNumber())

    def _lagged(self, day: int, lag: int) -> int:
        if lag == 0:
            return day
        return int(self._calendar.advance(self._date(day), lag, self._ql.Days).serialNumber())

    def _months_after(self, day: int, months: int) -> int:
        return int((self._date(day) + self._ql.Period(months, self._ql.Months)).serialNumber())

    def _keeps_month_end(self, day: int, *, business: bool) -> bool:
        is_end = self._calendar.isEndOfMonth if business else self._ql.Date.isEndOfMonth
        return self.conventions.end_of_month and bool(is_end(self._date(day)))

    def _last_of_month(self, day: int) -> int:
        return int(self._ql.Date.endOfMonth(self._date(day)).serialNumber())

    def day(self, name: str, moment: float, origin: int) -> int:
        """Return a date as it is, or the day that is a period after ``origin``, not yet rolled."""
        if moment >= FIRST_DAY:
            day = int(moment)
        elif not FIRST_DAY <= origin + moment * DAYS_A_YEAR <= LAST_DAY:
            raise InputError(name, f" = {moment:g}: reaches beyond the calendar")
        elif (months := _whole(moment * 12)) is not None:
            day = self._months_after(origin, months)
            if months and self._keeps_month_end(origin, business=self._adjusted):
                day = self._month_end(day)
        elif (days := _whole(moment * DAYS_A_YEAR)) is not None:
            day = origin + days
        else:
            raise InputError(name, f" = {moment:g}: must be a date, or whole months or days")
        if abs(self.time(day)) > MAX_YEARS:
            raise refused_day(name, day, f"must be within {MAX_YEARS} years of the valuation date")
        return day

    def event(self, name: str, moment: float) -> int:
        """Return a date as it is, or the business day that is a period after today."""
        day = self.day(name, moment, self.today)
        return day if moment >= FIRST_DAY else max(self.rolled(day), min(day, self.today))

    def _scheduled(self, span: Span, months: int) -> tuple[list[int], bool]:
        """Return the periods' bounds before rolling, and whether they keep to month ends."""
        ql, start, end = self._ql, self._date(span.start), self._date(span.end)
        apart = 12 * (end.year() - start.year()) + end.month() - start.month()
        # Whole periods are counted forward from the start. Counting back from an end on 28 February
        # would miss a start on 31 August, and leave a stub of three days.
        whole = apart % months == 0 and span.end == self.day("tenor", apart / 12, span.start)
        forward = (whole or self.conventions.stub == "back") and not span.open_ended
        anchor = (span.first_coupon or span.start) if forward else span.end
        month_ends = self._keeps_month_end(anchor, business=self._adjusted)
        schedule = ql.Schedule(
            start,
            end,
            ql.Period(months, ql.Months),
            ql.NullCalendar(),
            ql.Unadjusted,
            ql.Unadjusted,
            ql.DateGeneration.Forward if forward else ql.DateGeneration.Backward,
            False,
            self._date(span.first_coupon) if span.first_coupon else ql.Date(),
        )
        days = [date.serialNumber() for date in schedule.dates()]
        if month_ends:
            inner = {self._month_end(day) for day in days[1:-1] if day != span.first_coupon}
            if self._keeps_month_end(span.start, business=self._adjusted):
                inner.discard(self._month_end(span.start))
            inner = {day for day in inner if day < span.end} | {span.first_coupon or span.end}
            days = sorted({span.start, *inner, span.end})
        return days, month_ends

    def _year_fraction(self, day_count: str, *days: int) -> float:
        return float(self._day_count(day_count).yearFraction(*map(self._date, days)))

    def leg(self, span: Span, frequency: int, *, floating: bool = False) -> Leg:
        """Return the periods of a leg."""
        terms, months = self.conventions, 12 // frequency
        scheduled, month_ends = self._bounds(span, months)
        days = list(map(self.rolled, scheduled)) if floating or self._adjusted else scheduled
        bounds = [(start, end) for start, end in pairwise(days) if start < end]
        if not bounds:
            raise refused_day("maturity", span.end, f"must be after the start, {iso(days[0])}")
        day_count = (terms.floating_day_count if floating else None) or terms.day_count
        references: list[tuple[int, ...]] = [()] * len(bounds)
        if day_count == "Act/Act ICMA":
            references = list(bounds)
            # A stub accrues as a part of the whole period that it would belong to.
            for i, fixed, step in ((-1, -2, months), (0, 1, -months)):
                regular = self._months_after(scheduled[fixed], step)
                regular = self._month_end(regular) if month_ends else regular
                if regular != scheduled[i] and not self._is_whole(scheduled, i, months):
                    references[i] = tuple(sorted((regular, days[fixed])))
        lag = terms.fixing_lag if floating else 0
        rows = []
        for (start, end), reference in zip(bounds, references, strict=True):
            payment = self.lagged(end, terms.payment_lag) if terms.payment_lag else self.rolled(end)
            accrual = self.accrual(day_count, start, end, *reference)
            # A period cannot end after it is paid. So if the payment rolls back, the end moves with
            # it, while the accrual stays as it was.
            rows.append((self.lagged(start, -lag), start, min(end, payment), payment, accrual, 1))
        return Leg(self, np.array(rows, np.float64), day_count, references)

    def _is_whole(self, scheduled: list[int], i: int, months: int) -> bool:
        start, end = scheduled[:2] if i == 0 else scheduled[-2:]
        return end == self._months_after(start, months) or start == self._months_after(end, -months)


@dataclass(frozen=True, eq=False)
class Leg:
    """A leg's periods. ``days`` has rows as in `Legs`, with serial numbers in place of times."""

    scheduler: Scheduler
    days: FloatArray
    day_count: str
    references: list[tuple[int, ...]]

    @property
    def start(self) -> int:
        """The day from which interest accrues."""
        return int(self.days[0, START])

    @property
    def last_payment(self) -> int:
        """The day of the last payment."""
        return int(self.days[-1, PAYMENT])

    def accrued(self, day: int) -> float:
        """Return the year fraction from the start of the period that ``day`` lies in."""
        i = int(np.searchsorted(self.days[:, START], day, side="right")) - 1
        if i < 0:
            return 0.0
        start = int(self.days[i, START])
        return self.scheduler.accrual(self.day_count, start, day, *self.references[i])

    def periods(self) -> FloatArray:
        """Return the rows on the time axis."""
        rows = self.days.copy()
        rows[:, :ACCRUAL] = (rows[:, :ACCRUAL] - self.scheduler.today) / DAYS_A_YEAR
        return rows
