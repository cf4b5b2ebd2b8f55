"""A piecewise constant function of time."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.arrays import FloatArray, Floats, as_float, as_floats, as_vector, read_only, refusal
from .._support.errors import InputError
from .._support.immutable import Comparable


class Steps(Comparable):
    """``values[0]`` up to ``knots[0]``, ``values[1]`` from there to ``knots[1]``, and so on.

    The last value continues. ``knots`` are increasing times in years, one fewer than ``values``.
    """

    __module__ = "karasinski"
    __slots__ = ("_native", "knots", "values")
    _native: _core.Steps
    knots: FloatArray
    values: FloatArray

    def __init__(self, knots: ArrayLike, values: ArrayLike) -> None:
        self._set(
            knots=read_only(as_vector("knots", knots).copy()),
            values=read_only(as_vector("values", values).copy()),
        )
        self._set(_native=_core.Steps(self.knots, self.values))

    def __call__(self, t: ArrayLike) -> Floats:
        """Return the value that holds from ``t`` years on."""
        times = as_floats("t", t)
        if np.isnan(times).any():
            raise refusal("t", np.nan, "must be a number")
        values = self.values[np.searchsorted(self.knots, times, side="right")]
        return values if times.ndim else float(values)

    def _key(self) -> tuple[object, ...]:
        return *self.knots.tolist(), *self.values.tolist()

    def __reduce__(self) -> tuple[type[Steps], tuple[FloatArray, FloatArray]]:
        return Steps, (self.knots, self.values)

    def __repr__(self) -> str:
        knots, values = (", ".join(f"{x:.6g}" for x in a) for a in (self.knots, self.values))
        return f"Steps(knots=[{knots}], values=[{values}])"


def as_steps(name: str, value: object) -> float | Steps:
    """Return ``value`` as a number, or as the steps that it is."""
    if isinstance(value, Steps):
        return value
    if as_floats(name, value).ndim:
        raise InputError(name, ": must be one number, or Steps(knots, values) if it varies in time")
    return as_float(name, value)


def shown(value: float | Steps) -> str:
    """Return a number or steps as text, to six digits."""
    return repr(value) if isinstance(value, Steps) else f"{value:.6g}"


def to_native(value: float | Steps) -> _core.Steps:
    """Return the C++ steps of a number or of steps."""
    return value._native if isinstance(value, Steps) else _core.Steps(value)


def to_plain(value: float | Steps) -> float | dict[str, Any]:
    """Return what JSON can hold."""
    if isinstance(value, Steps):
        return {"knots": value.knots.tolist(), "values": value.values.tolist()}
    return value


def from_plain(name: str, data: object) -> float | Steps:
    """Undo `to_plain`."""
    if not isinstance(data, dict):
        return as_steps(name, data)
    if set(data) != {"knots", "values"}:
        raise InputError(name, ": must be a number, or hold knots and values")
    try:
        return Steps(**data)
    except InputError as error:
        raise InputError(f"{name}.{error.argument}", error.detail, error.index) from None
