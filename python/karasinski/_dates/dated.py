"""The public entry to everything that is given by dates."""

from __future__ import annotations

from typing import Any, TypeVar

from .._instruments.base import Instrument
from .._support.errors import InputError
from .axis import as_day
from .conventions import Conventions
from .trades import dated_trades

_Instrument = TypeVar("_Instrument", bound=Instrument)


def dated(
    instrument: type[_Instrument],
    valuation_date: Any,
    conventions: Conventions | str | None = None,
    **terms: Any,
) -> _Instrument:
    """Return trades that are given by dates, as an ordinary instrument.

    Its times are those of `year_fraction`. Dates broadcast like any other field.

    Args:
        instrument: A class, such as `Swaption`.
        valuation_date: The day that is time 0.
        conventions: `Conventions`, or a preset's name. `ZeroBond` and `CashFlowOption` take none.
        **terms: The class's own arguments, by name. A time is a date, or a period such as "5Y"
            or 0.5. A leg runs from ``start`` to ``maturity``, or for a ``tenor``. A bond may have
            a ``first_coupon`` date, and a floating rate a ``spread``, as a decimal.
    """
    if not (isinstance(instrument, type) and issubclass(instrument, Instrument)):
        raise InputError("instrument", ": must be an instrument's class, such as Swaption")
    return dated_trades(instrument, as_day("valuation_date", valuation_date), conventions, terms)
