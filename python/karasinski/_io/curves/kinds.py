"""What a curve's numbers are, and the curve that they make."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._dates.axis import as_day
from ..._dates.conventions import Conventions
from ..._dates.curves import ParInstruments, quotes_bonds
from ..._market.curve import Curve
from ..._market.dating import Stamp
from ..._support.arrays import FloatArray
from ..._support.errors import counted
from ..._support.spelling import words
from ..table import headings
from ..table.market import MarketOptions, check_choice
from ..table.points import Places
from ..table.table import Table
from ..table.units import FACTORS, RATES, Quantity

# In order of preference: the fewer conventions a kind needs, the safer it is.
KINDS = {
    "discount": "discount factors",
    "zero": "zero rates",
    "par": "par rates",
    "forward": "instantaneous forwards",
}
IN_HEADING = {
    "discount": r"discount ?factors?|discounts?(?! (rate|yield|curve))|dfs?|disc factor",
    "zero": r"zeros?(?! (coupon )?(bond|price))|spot|zerorates?|spotrates?",
    "par": r"par|(?<!zero )swap(?! zero)|market rates?|parrates?|swaprates?",
    "forward": r"instantaneous",
}
_IN_TITLE = {
    "discount": r"discount factors?",
    "zero": r"(zero|spot)( coupon)? (curve|rate|yield)s?",
    "par": r"par (curve|rate|yield|swap)s?",
    "forward": r"instantaneous",
}
_PERIODS = {
    "continuous": r"continuous(ly)?",
    "simple": r"simple",
    "annual": r"(?<!semi )annual(ly)?",
    "semiannual": r"semi ?annual(ly)?",
    "quarterly": r"quarterly",
    "monthly": r"monthly",
}
_FREQUENCIES = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}


@dataclass(frozen=True, kw_only=True)
class CurveOptions(MarketOptions):
    """What the user says of a curve file; see `read_curve`."""

    kind: str | None = None
    compounding: Any = None
    frequency: int | None = None
    # The conventions of par rates where the user gave none. The command passes the model's.
    _usual: Conventions | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("kind", self.kind, KINDS)


@dataclass(frozen=True)
class Quoting:
    """How a curve is quoted. `compounding` is for zero rates, and `frequency` for par rates."""

    kind: str
    compounding: Any = "continuous"
    frequency: int = 1
    assumed: bool = False
    conventions: Conventions | None = None

    @classmethod
    def settle(
        cls, table: Table, heading: str, options: CurveOptions, usual: Quoting | None = None
    ) -> Quoting:
        """Return the kind that the options, the heading or the title give, or else `usual`."""
        stated = headings.mentioned(heading, IN_HEADING)
        stated = stated or headings.mentioned(table.title, _IN_TITLE)
        if options.kind and stated and options.kind not in stated:
            raise table.error(f"holds {KINDS[stated[0]]}, but kind={options.kind!r} was passed")
        kind = options.kind or (stated[0] if len(stated) == 1 else usual and usual.kind)
        if not kind:
            choices = ", ".join(f"{key!r} for {name}" for key, name in KINDS.items())
            raise table.error(f"does not say what its numbers are; pass kind={choices}")
        for name, owner in (("compounding", "zero"), ("frequency", "par")):
            if getattr(options, name) is not None and kind != owner:
                raise table.error(f"is read as {KINDS[kind]}, but {name}= is for {KINDS[owner]}")

        # In a title, "monthly" is as likely to be how often the data are sampled.
        said = headings.mentioned(heading, _PERIODS)
        if {"compounded", "compounding"} & set(words(table.title)):
            said = said or headings.mentioned(table.title, _PERIODS)
        period = said[0] if len(said) == 1 else ""
        compounding = options.compounding
        if compounding is None:
            compounding = period or "continuous"
        frequency = options.frequency
        if frequency is None:
            frequency = _FREQUENCIES.get(period, usual.frequency if usual else 1)
        assumed = not period and options.compounding is None and options.frequency is None
        conventions = options.conventions or (options._usual if kind == "par" else None)
        if conventions is not None and kind == "par":
            if options.frequency is not None:
                conventions = Conventions(conventions, frequency=options.frequency)
            own = conventions.frequency or (2 if quotes_bonds(conventions) else 1)
            if (period in _FREQUENCIES or usual) and own != frequency:
                cause = f"holds par rates with {counted(frequency, 'coupon')} a year"
                raise table.error(f"{cause}, and the conventions have {own}; pass conventions=")
            frequency = own
        return cls(kind, compounding, frequency, assumed, conventions)

    @property
    def quantity(self) -> Quantity:
        """The plausible sizes of these numbers, from which their unit is inferred."""
        return FACTORS if self.kind == "discount" else RATES

    def __str__(self) -> str:
        note = " (assumed)" if self.assumed else ""
        coupons = f"{counted(self.frequency, 'coupon')} a year"
        if self.kind == "par" and self.conventions is not None:
            what = "bonds" if quotes_bonds(self.conventions) else "swaps"
            return f"par rates of dated {what}, {self.conventions.day_count}, {coupons}"
        detail = {"zero": f", {self.compounding} compounding{note}", "par": f", {coupons}{note}"}
        return KINDS[self.kind] + detail.get(self.kind, "")

    def curve(self, times: FloatArray, values: FloatArray) -> Curve:
        """Return the curve of ascending times in plain years, and values as decimals."""
        if self.kind == "discount":
            return Curve.from_discount_factors(times, values)
        if self.kind == "par":
            return Curve.from_par_rates(times, values, frequency=self.frequency)
        if self.kind == "zero":
            return Curve.from_zero_rates(times, values, compounding=self.compounding)
        # Averaging would hide an implausible forward rate, so a curve's checks see them first.
        Curve.from_zero_rates(times, values)
        # Forwards are linear between their times, and flat before the first.
        areas = np.diff(times, prepend=0.0) * (values + np.r_[values[0], values[:-1]]) / 2
        zeros = np.divide(np.cumsum(areas), times, out=values.copy(), where=times > 0)
        return Curve.from_zero_rates(times, zeros)

    def curve_at(
        self,
        places: Places,
        times: FloatArray,
        values: FloatArray,
        day: Any,
        time_heading: str | None = None,
        is_date: NDArray[np.bool_] | bool = False,
    ) -> tuple[Curve, str]:
        """Return the curve of a file's points, which may be unsorted or blank, and a summary.

        With conventions it is dated ``day``. ``is_date`` marks the times that were given as dates.
        """
        order = places.in_order([times], values)
        with places[order].blamed({"times": time_heading} if time_heading else {}):
            if self.conventions is None:
                curve = self.curve(times[order], values[order])
            else:
                stamp = Stamp(as_day("date", day), self.conventions)
                if self.kind == "par":
                    moments = np.where(is_date, stamp.day + np.round(365 * times), times)
                    curve = ParInstruments(stamp, moments[order]).curve(values[order])
                else:
                    curve = Curve._wrap(self.curve(times[order], values[order])._native, stamp)
        blanks = int(np.isnan(values).sum())
        first, last = times[order[[0, -1]]]
        summary = f"{len(order)} points from {first:.4g} to {last:.4g} years"
        if len(order) == 1:
            summary = f"1 point at {first:.4g} years"
        return curve, summary + (f", {blanks} blank" if blanks else "")
