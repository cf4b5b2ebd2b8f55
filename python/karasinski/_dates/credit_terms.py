"""Resolves the dates of one credit trade. A credit default swap keeps to the standard dates."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from .._instruments.base import Instrument
from .._instruments.bonds import FixedBond
from .._instruments.credit import CDS, CDSOption, DefaultableBond
from .._support.errors import InputError
from .axis import FIRST_DAY, iso
from .bond_terms import BONDS
from .conventions import FLOATING_TERMS, Conventions
from .names import quantlib
from .schedules import Scheduler, refused_day
from .terms import LEG, Dating, Resolved, ScheduleTerms, end_of, expiry_of, frequency_of

CREDIT_SWAPS = (CDS, CDSOption)


@cache
def _standard() -> Conventions:
    return Conventions(calendar="weekends", day_count="Act/360", settlement_lag=3)


def cds_conventions(given: Conventions | None) -> Conventions:
    """Return the standard contract's conventions, or those given if a CDS can follow them all."""
    if given is None:
        return _standard()
    unusable = [name for name in (*FLOATING_TERMS, "end_of_month") if getattr(given, name)]
    unusable += ["stub"] * (given.stub != "front") + ["day_count"] * ("ICMA" in given.day_count)
    for name in unusable[:1]:
        raise InputError(
            "conventions",
            f": have {name}={getattr(given, name)!r}, which does not apply to a CDS; "
            "leave the conventions out for the standard contract",
        )
    return given


def _maturity(on: Scheduler, given: ScheduleTerms, start: int) -> int:
    """Return a date as it is. A period leads to the standard date that the market then trades."""
    name, origin = ("tenor", start) if "tenor" in given else ("maturity", on.today)
    if ("tenor" in given) == ("maturity" in given) or given[name] >= FIRST_DAY:
        return end_of(on, given, start)
    quarters = round(4 * given[name])
    if quarters < 1 or abs(4 * given[name] - quarters) > 1e-3:
        rule = "must be whole quarters, such as '6M' or '5Y'; give any other maturity as a date"
        raise InputError(name, f" = {given[name]:g}: {rule}")
    # This refuses a period that reaches beyond the calendar.
    on.day(name, quarters / 4, origin)
    ql = quantlib()
    period = ql.Period(3 * quarters, ql.Months)
    return int(ql.cdsMaturity(ql.Date(origin), period, ql.DateGeneration.CDS2015).serialNumber())


def _bounds(on: Scheduler, start: int, end: int, frequency: int) -> list[int]:
    """Return the standard dates from the last that is not after ``start``, and then ``end``."""
    ql = quantlib()
    last = ql.Date(end)
    # Months count from January of the year 0. This is that of the first standard date from the end.
    month = 12 * last.year() + last.month() - 1 + (last.dayOfMonth() > 20)
    month += (2 - month) % 3
    days = [end]
    while days[-1] > start:
        month -= 12 // frequency
        day = int(ql.Date(20, month % 12 + 1, month // 12).serialNumber())
        day = day if on.conventions.adjusted is False else on.rolled(day)
        if day < days[-1]:
            days.append(day)
    return days[::-1]


def _swap_from(on: Scheduler, given: ScheduleTerms, start: int) -> Resolved:
    terms, end = on.conventions, _maturity(on, given, start)
    if end <= max(start, on.today):
        rule = f"must be after the start and the valuation date, {iso(max(start, on.today))}"
        raise refused_day("maturity", end, rule)
    frequency = frequency_of(given, terms.frequency, 4)
    days = _bounds(on, start, end, frequency)
    rows = []
    for first, last in pairwise(days):
        # The maturity date is protected, so the last period accrues for it too.
        accrual = on.accrual(terms.day_count, first, last + (last == end))
        rows.append([*map(on.time, (first, first, last, max(on.paid(last), last))), accrual, 1])
    rebate = None
    if start >= on.today:
        # The buyer pays the whole first premium, and gets back its part up to the day after.
        paid = on.time(on.lagged(start, terms.settlement_lag))
        rebate = paid, on.accrual(terms.day_count, days[0], start + 1)
    fields = {"start": on.time(start), "tenor": on.time(end) - on.time(start)}
    legs = {"fixed": np.array(rows), "accrual_rebate": rebate}
    return Resolved(fields | {"frequency": frequency}, legs)


def _swap(on: Scheduler, given: ScheduleTerms) -> Resolved:
    return _swap_from(
        on, given, on.event("start", given["start"]) if "start" in given else on.today
    )


def _option(on: Scheduler, given: ScheduleTerms) -> Resolved:
    expiry = expiry_of(on, given)
    return _swap_from(on, given, expiry).with_fields(expiry=on.time(expiry))


def _bond(on: Scheduler, given: ScheduleTerms) -> Resolved:
    bond = BONDS[FixedBond].resolve(on, given)
    return replace(bond, legs={name: bond.legs[name] for name in ("fixed", "settlement")})


CREDIT: dict[type[Instrument], Dating] = {
    CDS: Dating(_swap, LEG),
    CDSOption: Dating(_option, ("expiry", "maturity", "tenor")),
    DefaultableBond: Dating(_bond, BONDS[FixedBond].moments),
}
