"""The rules that market quotes must meet."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import FloatArray, as_floats, refusal
from ._errors import InputError

Fields = dict[str, NDArray[Any]]
_MAX_YEARS = 200
_MAX_NORMAL_VOL = 0.06
_MIN_BLACK_VOL = 0.02
_MAX_BLACK_VOL = 5.0


def as_strikes(strike: object) -> FloatArray | None:
    """Strikes, masked where they are at the money (None); None if all are."""
    if isinstance(strike, np.ma.MaskedArray):
        atm, strike = np.ma.getmaskarray(strike), strike.filled(0.0)
    elif strike is None or isinstance(strike, list | tuple) or getattr(strike, "dtype", 0) == "O":
        items = np.array(strike, dtype=object)
        atm = np.array([item is None for item in items.flat], bool).reshape(items.shape)
        strike = np.where(atm, 0.0, items).tolist()
    else:
        return as_floats("strike", strike)
    strikes = as_floats("strike", strike)
    if not atm.any():
        return strikes
    return None if atm.all() and atm.size == 1 else np.ma.MaskedArray(strikes, atm)


def as_sides(side: object, choices: tuple[str, str]) -> NDArray[np.str_]:
    """Each of ``side`` as one of two words, whatever its case."""
    given = np.asarray(side, dtype=object)
    sides = np.char.lower(np.char.strip(given.astype(str)))
    wrong = ~np.isin(sides, choices)
    if wrong.any():
        first = int(wrong.argmax())
        rule = f"must be {choices[0]!r} or {choices[1]!r}"
        raise refusal("side", given.flat[first], rule, first if given.ndim else None)
    return np.where(sides == choices[0], *choices)


class Checker:
    """Checks fields of one length. A refusal has an index unless its argument was one number."""

    def __init__(self, fields: Fields, scalars: set[str]) -> None:
        self._fields, self._scalars = fields, scalars

    def require(self, name: str, holds: NDArray[np.bool_], rule: str) -> None:
        """Refuse the first value where ``holds`` is false. ``rule`` may show it in other units."""
        wrong = ~np.ma.filled(holds, True)
        if wrong.any():
            first = int(wrong.argmax())
            value = float(f"{self._fields[name][first]:.12g}")
            rule = rule.format(percent=value / 100, bp=value / 10_000)
            raise refusal(name, value, rule, None if name in self._scalars else first)

    def check(self, vol_type: str | None) -> None:
        """Apply every rule."""
        fields = self._fields
        for name, values in fields.items():
            if name != "side":
                self.require(name, np.isfinite(values), "must be finite; drop the missing quotes")
        self._check_times()
        self._check_strikes(vol_type)
        if "vol" in fields:
            self._check_vols(fields["vol"], vol_type)
        else:
            self.require("price", fields["price"] > 0, "must be positive")
            rule = "must be per unit of notional; if this is per 100, pass {percent:.6g}"
            self.require("price", fields["price"] < 1, rule)
        self.require("weight", fields["weight"] >= 0, "must not be negative")
        if len(fields["weight"]) and not fields["weight"].any():
            raise InputError("weight", ": is 0 for every quote, which leaves nothing to fit")

    def _check_times(self) -> None:
        fields = self._fields
        rules = {
            "expiry": "must be after today: an option that expires now says nothing about vol",
            "tenor": "must be positive",
            "maturity": "must be positive",
        }
        for name in filter(fields.__contains__, rules):
            self.require(name, fields[name] > 0, rules[name])
            rule = f"must be at most {_MAX_YEARS}; times are years, not months, days or dates"
            self.require(name, fields[name] <= _MAX_YEARS, rule)
        rule = "must be a whole number of payments a year, from 1 to 12"
        self.require("frequency", np.isin(fields["frequency"], range(1, 13)), rule)
        if "start" in fields:
            self.require("start", fields["start"] >= 0, "must not be negative")
            rule = "must be after the start, which by default is one period from today"
            self.require("maturity", fields["maturity"] > fields["start"] + 1e-9, rule)

    def _check_strikes(self, vol_type: str | None) -> None:
        fields, shift = self._fields, self._fields["shift"]
        rule = "must be a decimal; pass {percent:.6g} if this is in percent, or {bp:.6g} if in bp"
        for name, low, high in (
            ("strike", -0.2, 1),
            ("strike_offset", -0.2, 0.2),
            ("shift", -1, 0.2),
        ):
            if name in fields:
                self.require(name, (fields[name] >= low) & (fields[name] < high), rule)
        self.require("shift", shift >= 0, "must not be negative; it is added to the rates")
        if vol_type != "black":
            rule = "is the shift of Black vols only; the model's shift is an option of calibrate"
            self.require("shift", shift == 0, rule)
        elif "strike" in fields:
            rule = "plus the shift must be positive for a Black vol; pass the quotes' shift="
            self.require("strike", fields["strike"] + shift > 0, rule)

    def _check_vols(self, vol: FloatArray, vol_type: str | None) -> None:
        self.require("vol", vol >= 1e-8, "must be positive, and at least 1e-8")
        if vol_type == "normal":
            rule = "is too large for a normal vol, a decimal; if this is in bp, pass {bp:.6g}"
            self.require("vol", vol < _MAX_BLACK_VOL, rule)
            rule = (
                "is too large for a normal vol (0.01 is 100 bp); it looks like a Black vol "
                "(vol_type='black'), or if it is in percent, pass {percent:.6g}"
            )
            self.require("vol", vol <= _MAX_NORMAL_VOL, rule)
        else:
            rule = "is too large for a Black vol, a decimal; if in percent, pass {percent:.6g}"
            self.require("vol", vol < _MAX_BLACK_VOL, rule)
            rule = (
                "is too small for a Black vol (0.25 is 25%); it looks like a normal vol "
                "(vol_type='normal')"
            )
            self.require("vol", vol >= _MIN_BLACK_VOL, rule)
