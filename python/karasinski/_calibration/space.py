"""The parameters that a fit may move, and how far."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays import FloatArray, as_float, as_floats, refusal
from .._curve import Curve
from .._errors import InputError
from .._model import Model
from .._steps import Steps

Setting: TypeAlias = "float | tuple[float | None, float | None] | None"
Range: TypeAlias = tuple[float, float]

MOST_STEPS = 500
_LIMITS = {"mean_reversion": (-1.0, 5.0), "volatility": (0.0, 3.0), "shift": (0.0, 1.0)}
# How far a free shift keeps the lowest forward rate above the model's floor.
_CLEARANCE = 1e-4


class Settings(NamedTuple):
    """What the caller allows. A fixed number is a range of one point."""

    mean_reversion: Range
    shift: Range
    volatility: Range | Steps
    knots: FloatArray
    threads: int


def as_range(name: str, setting: object, index: int | None = None) -> Range:
    """Return the least and the greatest value that a number, a pair or None allows."""
    least, most = _LIMITS[name]
    if setting is None:
        return least, most
    if not isinstance(setting, tuple | list):
        setting = as_floats(name, setting).tolist()
    if isinstance(setting, float):
        low = high = setting
    elif isinstance(setting, tuple | list) and len(setting) == 2:
        low = least if setting[0] is None else as_float(name, setting[0])
        high = most if setting[1] is None else as_float(name, setting[1])
        low, high = least if low == -np.inf else low, most if high == np.inf else high
    else:
        rule = "must be a number to fix it, a (low, high) pair to bound it, or None to free it"
        raise refusal(name, setting, rule)
    if not (least <= low <= most and least <= high <= most):
        rule = f"must be from {least:g} to {most:g}, as a decimal: write 5% as 0.05"
        raise refusal(name, setting, rule, index)
    if low > high:
        raise refusal(name, setting, "the lower bound must come first")
    return low, high


class Space:
    """A point is the mean reversion, the shift, and a level for each group of volatility steps.

    Quotes cannot tell apart two steps with no expiry between them, so those form one group. Several
    groups' levels are variances, in which a fit is nearly linear and zero is an ordinary bound.
    """

    def __init__(self, settings: Settings, curve: Curve, expiries: FloatArray) -> None:
        self.knots = settings.knots
        sigma = settings.volatility
        self.group: NDArray[np.intp] = np.arange(len(self.knots) + 1)
        # The steps that no quote expires in.
        self.unquoted: NDArray[np.intp] = self.group[:0]
        if len(self.knots) and not isinstance(sigma, Steps):
            quoted = np.unique(np.searchsorted(self.knots, expiries - 1e-9))
            self.unquoted = np.setdiff1d(self.group, quoted)
            self.group = np.minimum(np.searchsorted(quoted, self.group), len(quoted) - 1)
        count = self.group[-1] + 1
        self.power = 1 if count == 1 else 2
        self.low, self.high = bounds = np.empty((2, 2 + count))
        bounds[:, 0], bounds[:, 1] = settings.mean_reversion, settings.shift
        bounds[:, 2:] = sigma.values if isinstance(sigma, Steps) else np.array(sigma)[:, None]
        bounds[:, 2:] **= self.power
        if self.low[1] < self.high[1]:
            least = _CLEARANCE - np.min(curve.forward(np.append(0.0, curve.times)))
            self.low[1] = min(max(self.low[1], least), self.high[1])
        self.free: NDArray[np.bool_] = self.low < self.high
        self._columns = np.concatenate(([0, 1], 2 + self.group))

    def require_quotes(self, count: int) -> None:
        """Refuse fewer quotes than free parameters."""
        if count < np.count_nonzero(self.free):
            names = self.names(self.free)
            raise InputError(
                "quotes",
                f": {count} with weight cannot determine {np.count_nonzero(self.free)} free "
                f"parameters ({', '.join(names)}); add quotes, or fix one by a number, as in "
                f"{'mean_reversion=0.03' if self.free[0] else 'shift=0.02'}",
            )

    def point(self, mean_reversion: float, shift: float, sigma: float | Steps) -> FloatArray:
        """Return the nearest point within the bounds."""
        point = np.empty(len(self.low))
        point[:2] = mean_reversion, shift
        if isinstance(sigma, Steps):
            point[2 + self.group] = sigma(np.append(0.0, self.knots))
        else:
            point[2:] = sigma
        point[2:] **= self.power
        return point.clip(self.low, self.high)

    def rows(self, points: FloatArray) -> FloatArray:
        """Return the mean reversion, the shift and each step's volatility, along the last axis."""
        rows = points[..., self._columns]
        if self.power == 2:
            rows[..., 2:] = np.sqrt(rows[..., 2:])
        return rows

    def row_slopes(self, point: FloatArray, slopes: FloatArray) -> FloatArray:
        """Return the derivatives of `rows`, from those of the point along the first axis."""
        slopes = slopes[self._columns]
        if self.power == 2:
            slopes[2:] /= 2 * np.maximum(self.rows(point)[2:, None], 1e-100)
        return slopes

    def scale(self, point: FloatArray) -> FloatArray:
        """Return a change in each coordinate that would alter the model beyond recognition."""
        b, shift, *levels = point.tolist()
        level = max(sum(levels) / len(levels), 1e-3**self.power)
        return np.array([0.1 + abs(b) / 2, 0.05 + shift] + [self.power * level] * len(levels))

    def model(self, curve: Curve, point: FloatArray) -> Model:
        """Return the model at a point."""
        b, shift, *sigma = self.rows(point).tolist()
        return Model.fit(curve, b, Steps(self.knots, sigma) if len(self.knots) else sigma[0], shift)

    def at_bound(self, point: FloatArray) -> NDArray[np.bool_]:
        """Return which free coordinates have reached a bound."""
        outermost: NDArray[np.bool_] = (point <= self.low) | (point >= self.high)
        return self.free & outermost

    def names(self, chosen: NDArray[np.bool_], unquoted: bool = False) -> tuple[str, ...]:
        """Return the names of the chosen coordinates' parameters, and of the unquoted steps."""
        marked = chosen[self._columns]
        marked[2 + self.unquoted] |= unquoted
        return tuple(self._name(i) for i, mark in enumerate(marked.tolist()) if mark)

    def _name(self, column: int) -> str:
        if column < 2:
            return ("mean_reversion", "shift")[column]
        return f"volatility[{column - 2}]" if len(self.knots) else "volatility"
