"""What all instruments share in resolving one trade's dates into its fields and legs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from .._support.errors import InputError
from .axis import FIRST_DAY, iso
from .conventions import as_frequency
from .schedules import Scheduler, Span, refused_day

# What was given of a trade's schedule, by argument: a number, or a list of them.
ScheduleTerms: TypeAlias = dict[str, Any]
# The arguments that place a leg.
LEG = ("start", "maturity", "tenor")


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


@dataclass(frozen=True)
class Dating:
    """The function that lays out an instrument's schedule, and the arguments that may be dates."""

    resolve: Callable[[Scheduler, ScheduleTerms], Resolved]
    moments: tuple[str, ...]


def require_future(on: Scheduler, name: str, day: int) -> int:
    """Return ``day``, or refuse it if it is before the valuation date."""
    if day < on.today:
        raise refused_day(name, day, f"must not be before the valuation date, {iso(on.today)}")
    return day


def expiry_of(on: Scheduler, given: ScheduleTerms) -> int:
    """Return an option's expiry."""
    if "expiry" not in given:
        raise InputError("expiry", ": is needed")
    return require_future(on, "expiry", on.event("expiry", given["expiry"]))


def frequency_of(given: ScheduleTerms, *defaults: int | None) -> int:
    """Return the frequency that was given, or else the first default that is not None."""
    return as_frequency("frequency", given.get("frequency", next(filter(None, defaults))))


def end_of(on: Scheduler, given: ScheduleTerms, start: int) -> int:
    """Return a leg's last day, from its maturity or its tenor."""
    if ("tenor" in given) == ("maturity" in given):
        raise InputError("maturity", ": give either a maturity or a tenor")
    if given.get("tenor", 0) >= FIRST_DAY:
        raise refused_day("tenor", given["tenor"], "must be a period; give a date as the maturity")
    name = "tenor" if "tenor" in given else "maturity"
    end = on.day(name, given[name], start if name == "tenor" else on.spot)
    if end <= start:
        raise refused_day(name, end, f"must end after the start, {iso(start)}")
    return end


def span_of(on: Scheduler, given: ScheduleTerms, default_start: int) -> Span:
    """Return a leg's first and last days."""
    start = default_start
    if "start" in given:
        start = on.day("start", given["start"], on.spot)
        start = start if given["start"] >= FIRST_DAY else on.rolled(start)
    return Span(start, end_of(on, given, start), dated_end=given.get("maturity", 0) >= FIRST_DAY)
