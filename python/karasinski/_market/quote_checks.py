"""Reads the arguments of market quotes. The rules that their numbers must meet are the core's."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support.arrays import FloatArray, as_floats, refuse_any, restated
from .._support.errors import InputError

Fields = dict[str, NDArray[Any]]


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
    refuse_any("side", given, ~np.isin(sides, choices), f"must be {choices[0]!r} or {choices[1]!r}")
    return np.where(sides == choices[0], *choices)


def check_numbers(fields: Fields, scalars: set[str], vol_type: str | None) -> None:
    """Check fields of one length. A refusal has an index unless its argument was one number."""
    numbers = {name: np.ma.getdata(values) for name, values in fields.items() if name != "side"}
    has_strike = np.asarray(~np.ma.getmask(fields.get("strike", 0.0)), np.float64)
    try:
        _core.check_quotes(numbers, has_strike, len(fields["weight"]), vol_type == "black")
    except InputError as error:
        if error.index is None:
            raise
        value = float(f"{numbers[error.argument][error.index]:.12g}")
        raise restated(error, value, None if error.argument in scalars else error.index) from None
