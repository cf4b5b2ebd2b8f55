"""One trade's moments, resolved into its instrument's fields and legs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any, TypeAlias

from .._instruments.base import Instrument
from .._instruments.bonds import BondOption, FixedBond
from .._instruments.early import BermudanSwaption, CallableBond
from .._instruments.swaps import Cap, Floor, Swap, Swaption
from .._support.errors import InputError
from .axis import FIRST_DAY, iso
from .conventions import as_frequency
from .schedules import RESET, START, Leg, Scheduler, Span, refused_day

# What was given of a trade's schedule, by argument: a number, or a list of them.
ScheduleTerms: TypeAlias = dict[str, Any]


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


def _expiry(on: Scheduler, given: ScheduleTerms) -> int:
    if "expiry" not in given:
        raise InputError("expiry", ": is needed")
    return _require_future(on, "expiry", on.event("expiry", given["expiry"]))


def _frequency(given: ScheduleTerms, *defaults: int | None) -> int:
    return as_frequency("frequency", given.get("frequency", next(filter(None, defaults))))


def _end(on: Scheduler, given: ScheduleTerms, start: int) -> int:
    if ("tenor" in given) == ("maturity" in given):
        raise InputError("maturity", ": give either a maturity or a tenor")
    if given.get("tenor", 0) >= FIRST_DAY:
        raise refused_day("tenor", given["tenor"], "must be a period; give a date as the maturity")
    name = "tenor" if "tenor" in given else "maturity"
    end = on.day(name, given[name], start if name == "tenor" else on.spot)
    if end <= start:
        raise refused_day(name, end, f"must end after the start, {iso(start)}")
    return end


def _span(on: Scheduler, given: ScheduleTerms, default_start: int) -> Span:
    start = default_start
    if "start" in given:
        start = on.day("start", given["start"], on.spot)
        start = start if given["start"] >= FIRST_DAY else on.rolled(start)
    return Span(start, _end(on, given, start))


def _swap_on(on: Scheduler, given: ScheduleTerms, span: Span) -> tuple[Resolved, Leg, Leg]:
    frequency = _frequency(given, on.conventions.frequency, 1)
    fixed = on.leg(span, frequency)
    floating = on.leg(span, on.conventions.floating_frequency or frequency, floating=True)
    _require_future(on, "maturity", fixed.last_payment)
    start = min(fixed.start, floating.start)
    tenor = on.time(span.end) - on.time(span.start)
    fields = {"start": on.time(start), "tenor": tenor, "frequency": frequency}
    legs: dict[str, Any] = {"fixed": fixed.periods(), "floating": floating.periods()}
    legs["overnight"] = on.conventions.overnight
    return Resolved(fields, legs, on.time(start)), fixed, floating


def _swap(on: Scheduler, given: ScheduleTerms) -> Resolved:
    return _swap_on(on, given, _span(on, given, on.spot))[0]


def _swaption(on: Scheduler, given: ScheduleTerms) -> Resolved:
    expiry = _expiry(on, given)
    span = _span(on, given, on.lagged(expiry, on.conventions.settlement_lag))
    swap, fixed, floating = _swap_on(on, given, span)
    if (start := min(fixed.start, floating.start)) < expiry:
        raise refused_day("expiry", expiry, f"must not be after the swap's start, {iso(start)}")
    return swap.with_fields(expiry=on.time(expiry))


def _bermudan(on: Scheduler, given: ScheduleTerms) -> Resolved:
    lag = on.conventions.settlement_lag
    days = sorted(on.event("exercise_times", moment) for moment in given.get("exercise_times", ()))
    first = on.event("expiry", given["expiry"]) if "expiry" in given else min(days, default=None)
    if first is None and "start" not in given:
        raise InputError("expiry", ": is needed, unless a start or exercise_times is given")
    if first and days and first != days[0]:
        raise refused_day("expiry", first, f"must be the first exercise date, {iso(days[0])}")
    swap, fixed, _ = _swap_on(on, given, _span(on, given, on.lagged(first or on.today, lag)))
    starts = [int(day) for day in fixed.days[:, START]]
    if (last := max(days, default=first or 0)) > starts[-1]:
        rule = f"leaves nothing to enter: the last fixed period starts on {iso(starts[-1])}"
        raise refused_day("exercise_times" if days else "expiry", last, rule)
    if not days:
        days = [on.lagged(min(day, on.rolled(day)), -lag) for day in starts if day >= (first or 0)]
        days[0] = first or days[0]
    _require_future(on, "exercise_times" if "exercise_times" in given else "expiry", max(days))
    times = [on.time(day) for day in days if day >= on.today]
    return swap.with_fields(expiry=max(swap.fields["start"], 0), exercise_times=times)


def _cap(on: Scheduler, given: ScheduleTerms) -> Resolved:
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


def _coupons(on: Scheduler, given: ScheduleTerms) -> tuple[Leg, int]:
    frequency = _frequency(given, on.conventions.frequency, 2)
    if "start" in given:
        span = _span(on, given, on.spot)
    elif "first_coupon" in given:
        raise InputError("start", ": is needed with a first coupon date")
    else:
        end = _end(on, given, on.spot if "tenor" in given else FIRST_DAY)
        # The true start is unknown. One over a year ago will do, since the odd first period
        # that it makes is over before today.
        span = Span(min(end, on.today) - 400, end, open_ended=True)
    if "first_coupon" in given:
        first = on.day("first_coupon", given["first_coupon"], span.start)
        if not span.start < first <= span.end:
            raise refused_day("first_coupon", first, "must be between the start and the maturity")
        span = Span(span.start, span.end, first)
    leg = on.leg(span, frequency)
    _require_future(on, "maturity", leg.last_payment)
    return leg, frequency


def _bond_on(on: Scheduler, leg: Leg, frequency: int, settlement: int, days: list[int]) -> Resolved:
    """Return a bond whose accrued interest is exact at its settlement and on ``days``."""
    if settlement > leg.last_payment:
        rule = f"must not be before the settlement date, {iso(settlement)}"
        raise refused_day("maturity", leg.last_payment, rule)
    accruals = tuple((on.time(day), leg.accrued(day)) for day in sorted({settlement, *days}))
    legs = {"fixed": leg.periods(), "settlement": on.time(settlement), "accruals": accruals}
    return Resolved({"maturity": on.time(leg.last_payment), "frequency": frequency}, legs)


def _bond_option(on: Scheduler, given: ScheduleTerms) -> Resolved:
    expiry = _expiry(on, given)
    leg, frequency = _coupons(on, given)
    if expiry > leg.last_payment:
        raise refused_day("expiry", expiry, "must not be after the bond's maturity")
    return _bond_on(on, leg, frequency, on.today, [expiry]).with_fields(expiry=on.time(expiry))


def _rights(
    on: Scheduler, given: ScheduleTerms, party: str, end: int
) -> list[tuple[int, float, int]]:
    """Return the first day, the price and the last day of each right that has not lapsed."""
    days, prices, until = (given.get(f"{party}_{n}", []) for n in ("times", "prices", "until"))
    for name, items in ((f"{party}_prices", prices), (f"{party}_until", until)):
        if len(items) not in (0, len(days)) and (len(items) != 1 or not days):
            rule = f"there are {len(days)} {party}_times; give one for each, or one for all"
            raise InputError(f"len({name})", f" = {len(items)}: {rule}")
    rights = []
    for moment, price, close in zip(days, cycle(prices or [1.0]), cycle(until or days)):
        first = on.day(f"{party}_times", moment, on.spot)
        last = on.day(f"{party}_until", close, on.spot)
        if first > end:
            raise refused_day(f"{party}_times", first, "must not be after the bond's maturity")
        if not first <= last <= end:
            rule = "a window must end between its start and the bond's maturity"
            raise refused_day(f"{party}_until", last, rule)
        if last >= on.today:
            rights.append((max(first, on.today), price, last))
    return rights


def _bond(on: Scheduler, given: ScheduleTerms) -> Resolved:
    leg, frequency = _coupons(on, given)
    fields: dict[str, Any] = {}
    days = []
    for party in ("call", "put"):
        rights = _rights(on, given, party, leg.last_payment)
        fields[f"{party}_times"] = [on.time(first) for first, _, _ in rights]
        fields[f"{party}_prices"] = [price for _, price, _ in rights]
        if f"{party}_until" in given:
            fields[f"{party}_until"] = [on.time(last) for _, _, last in rights]
        days += [day for first, _, last in rights for day in (first, last)]
    return _bond_on(on, leg, frequency, max(on.spot, leg.start), days).with_fields(**fields)


@dataclass(frozen=True)
class Dating:
    """The function that lays out an instrument's schedule, and the arguments that may be dates."""

    resolve: Callable[[Scheduler, ScheduleTerms], Resolved]
    moments: tuple[str, ...]


_LEG = ("start", "maturity", "tenor")
_BOND = (*_LEG, "first_coupon")
SCHEDULED: dict[type[Instrument], Dating] = {
    Swap: Dating(_swap, _LEG),
    Swaption: Dating(_swaption, ("expiry", *_LEG)),
    Cap: Dating(_cap, _LEG),
    Floor: Dating(_cap, _LEG),
    FixedBond: Dating(_bond, _BOND),
    BondOption: Dating(_bond_option, ("expiry", *_BOND)),
    BermudanSwaption: Dating(_bermudan, ("expiry", *_LEG, "exercise_times")),
    CallableBond: Dating(_bond, (*_BOND, "call_times", "call_until", "put_times", "put_until")),
}
