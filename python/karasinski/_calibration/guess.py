"""A starting point, from a formula that is good to a few percent.

With the curve frozen, the shifted rate over a tenor τ is lognormal. Its volatility is σ times the
root mean square of exp(-b t) up to the expiry, times the mean of exp(-b t) over τ under the
annuity's weights. Discounting thins out the paths with high rates, which an empirical term allows
for at the quote's own vol. All that is linear in σ, so a table of b and the shift can be searched.
"""

from __future__ import annotations

import numpy as np

from .._arrays import FloatArray
from .space import Space
from .targets import Targets

_REVERSIONS = 0.02 + 0.04 * np.sinh(np.linspace(-2.6, 4.6, 37))
_SHIFTS = np.append(0, np.geomspace(0.0025, 0.64, 17))


def _mean_decay(x: FloatArray) -> FloatArray:
    """Return the mean of exp(-t) from 0 to x."""
    x = -1e-30 - x
    return np.expm1(x) / x


def _log_mean(forward: FloatArray, strike: FloatArray) -> FloatArray:
    """Return the ratio of a normal vol to Black's."""
    forward = np.maximum(forward, 1e-9)
    return forward * _mean_decay(np.log(forward / np.maximum(strike, 1e-100)))


def _within(values: FloatArray, low: float, high: float) -> FloatArray:
    inside = np.minimum(np.maximum(values, low), high) if low < high else np.array([low])
    return inside[:, None]


def guess(targets: Targets, space: Space) -> FloatArray:
    """Return the formula's best point, with a constant volatility."""
    contracts, forward, strike = targets.contracts, targets.forward, targets.strike
    b = _within(_REVERSIONS, space.low[0], space.high[0])
    shift = _within(space.low[1] + _SHIFTS, space.low[1], space.high[1])
    expiry, tenor = (targets.first_expiry + targets.expiry) / 2, contracts.rate_tenor
    by_b = np.sqrt(_mean_decay(b * (2 * expiry))) * _mean_decay((b + forward) * tenor)
    level = np.maximum(forward + shift, 1e-9)
    by_shift = _log_mean(level, strike + shift) / _mean_decay(forward * tenor)
    unit: FloatArray | float = 1.0
    if contracts.black.any():
        black = _log_mean(forward + contracts.shift, strike + contracts.shift)
        unit = np.where(contracts.black, black, 1)
    convexity = (targets.vol * unit) ** 2 * expiry * (expiry / 8 + tenor / 2) / level
    by_shift /= unit * (1 + np.minimum(convexity, 1))
    weight = contracts.weight / contracts.weight.max()
    cross = by_b @ (by_shift * (weight * targets.vol)).T
    square = by_b**2 @ (by_shift**2 * weight).T + 1e-300
    # The variance of ln(r + shift) must stay well within the model's limit.
    end = (targets.first_expiry + contracts.tenor).max()
    sigma = np.minimum(cross / square, np.sqrt(50 / (end * _mean_decay(2 * end * b))))
    low, high = (bound[2] ** (1 / space.power) for bound in (space.low, space.high))
    sigma = np.minimum(np.maximum(sigma, low), high)
    # Of equally good points, the most ordinary wins.
    gain = sigma * (2 * cross - sigma * square)
    gain -= 1e-5 * np.abs(gain) * (np.abs(b - 0.03) + np.abs(shift.T - space.low[1] - 0.02))
    i, j = divmod(int(gain.argmax()), len(shift))
    return space.point(b[i, 0], shift[j, 0], sigma[i, j])
