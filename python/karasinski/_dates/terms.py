"""One trade's moments, resolved into its instrument's fields and legs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from .._errors import InputError
from .._instruments.base import Instrument
from .._instruments.bonds import BondOption, FixedBond
from .._instruments.swaps import Cap, Floor, Swap, Swaption
from .axis import FIRST_DAY, iso
from .conventions import as_frequency
from .schedules import RESET, Leg, Scheduler, Span, refused_day

# What was given of a trade's schedule, by argument: a number, or a list of them.
Given: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Resolved:
    """The fields that the schedule decides, and the arguments of its `Legs`."""

    fields: dict[str, Any]
    legs: dict[str, Any]
    # The time from which amortization counts.
    origin: float = 0.0

    def with_fields(self, **fields: Any) -> Resolved:
        """Return the same with more fields."""
        return replace(self, fields=self.fields | fields)


def _require_future(on: Scheduler, name: str, day: int) -> int:
    if day < on.today:
        raise refused_day(name, day, f"must not be before the valuation date, {iso(on.today)}")
    return day


def _expiry(on: Scheduler, given: Given) -> int:
    if "expiry" not in given:
        raise InputError("expiry", ": is needed")
    return _require_future(on, "expiry", on.event("expiry", given["expiry"]))


def _frequency(given: Given, *defaults: int | None) -> int:
    return as_frequency("frequency", given.get("frequency", next(filter(None, defaults))))


def _end(on: Scheduler, given: Given, start: int) -> int:
    if ("tenor" in given) == ("maturity" in given):
        raise InputError("maturity", ": give either a maturity or a tenor")
    if given.get("tenor", 0) >= FIRST_DAY:
        raise refused_day("tenor", given["tenor"], "must be a period; give a date as the maturity")
    name = "tenor" if "tenor" in given else "maturity"
    end = on.day(name, given[name], start if name == "tenor" else on.spot)
    if end <= start:
        raise refused_day(name, end, f"must end after the start, {iso(start)}")
    return end


def _span(on: Scheduler, given: Given, default_start: int) -> Span:
    start = default_start
    if "start" in given:
        start = on.day("start", given["start"], on.spot)
        start = start if given["start"] >= FIRST_DAY else on.rolled(start)
    return Span(start, _end(on, given, start))


def _swap_on(on: Scheduler, given: Given, span: Span) -> tuple[Resolved, Leg, Leg]:
    frequency = _frequency(given, on.conventions.frequency, 1)
    fixed = on.leg(span, frequency)
    floating = on.leg(span, on.conventions.floating_frequency or frequency, floating=True)
    _require_future(on, "maturity", fixed.last_payment)
    start = min(fixed.start, floating.start)
    tenor = on.time(span.end) - on.time(span.start)
    fields = {"start": on.time(start), "tenor": tenor, "frequency": frequency}
    legs = {"fixed": fixed.periods(), "floating": floating.periods()}
    return Resolved(fields, legs, on.time(start)), fixed, floating


def _swap(on: Scheduler, given: Given) -> Resolved:
    return _swap_on(on, given, _span(on, given, on.spot))[0]


def _swaption(on: Scheduler, given: Given) -> Resolved:
    expiry = _expiry(on, given)
    span = _span(on, given, on.lagged(expiry, on.conventions.settlement_lag))
    swap, fixed, floating = _swap_on(on, given, span)
    if (start := min(fixed.start, floating.start)) < expiry:
        raise refused_day("expiry", expiry, f"must not be after the swap's start, {iso(start)}")
    return swap.with_fields(expiry=on.time(expiry))


def _cap(on: Scheduler, given: Given) -> Resolved:
    terms = on.conventions
    if terms.overnight:
        raise InputError(
            "overnight",
            ": a cap on a compounded overnight rate is not supported; for a term rate, which is "
            "set at each period's start, make overnight false",
        )
    frequency = _frequency(given, terms.floating_frequency, terms.frequency, 4)
    span = _span(on, given, on.spot)
    leg = on.leg(span, frequency, floating=True)
    first = int("start" not in given)
    if first == len(leg.days):
        raise refused_day("maturity", span.end, "leaves no period after the first; give a start")
    if (reset := leg.days[first, RESET]) < on.today:
        raise refused_day(
            "start", span.start, f"has its first rate set on {iso(reset)}, before today"
        )
    fields = {"start": on.time(reset), "maturity": on.time(leg.last_payment)}
    legs = {"floating": leg.periods()[first:]}
    return Resolved(fields | {"frequency": frequency}, legs, on.time(leg.start))


def _bond_on(on: Scheduler, given: Given) -> tuple[Resolved, Leg]:
    frequency = _frequency(given, on.conventions.frequency, 2)
    if "start" in given:
        span = _span(on, given, on.spot)
    elif "first_coupon" in given:
        raise InputError("start", ": is needed with a first coupon date")
    else:
        end = _end(on, given, on.spot) if "tenor" in given else _end(on, given, FIRST_DAY)
        # The period that this start cuts short is over before today.
        span = Span(min(end, on.today) - 400, end, open_ended=True)
    if "first_coupon" in given:
        first = on.day("first_coupon", given["first_coupon"], span.start)
        if not span.start < first <= span.end:
            raise refused_day("first_coupon", first, "must be between the start and the maturity")
        span = Span(span.start, span.end, first)
    leg = on.leg(span, frequency)
    maturity = on.time(_require_future(on, "maturity", leg.last_payment))
    return Resolved({"maturity": maturity, "frequency": frequency}, {"fixed": leg.periods()}), leg


def _bond(on: Scheduler, given: Given) -> Resolved:
    return _bond_on(on, given)[0]


def _bond_option(on: Scheduler, given: Given) -> Resolved:
    expiry = _expiry(on, given)
    bond, leg = _bond_on(on, given)
    if expiry > leg.last_payment:
        raise refused_day("expiry", expiry, "must not be after the bond's maturity")
    return bond.with_fields(expiry=on.time(expiry))


@dataclass(frozen=True)
class Layout:
    """How an instrument is dated: its resolver, and the arguments of it that are moments."""

    resolve: Callable[[Scheduler, Given], Resolved]
    moments: tuple[str, ...]


_LEG = ("start", "maturity", "tenor")
_BOND = (*_LEG, "first_coupon")
LAYOUTS: dict[type[Instrument], Layout] = {
    Swap: Layout(_swap, _LEG),
    Swaption: Layout(_swaption, ("expiry", *_LEG)),
    Cap: Layout(_cap, _LEG),
    Floor: Layout(_cap, _LEG),
    FixedBond: Layout(_bond, _BOND),
    BondOption: Layout(_bond_option, ("expiry", *_BOND)),
}
