"""Least squares within bounds, by SciPy.

MINPACK costs a tenth of what SciPy's bounded solver does, and most fits never meet a bound. So it
goes first, and hands over if it steps outside the bounds or to where there is no model.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from .._arrays import FloatArray
from .objective import Objective

_MOST_STEPS = 200
# How far the model's vols may end from the optimum's: a root mean square, as a share of the quotes.
_TOLERANCE = 1e-6
# At an optimum the errors are at right angles to every slope: this is the largest cosine allowed.
_STATIONARY = 0.01


class _Stop(Exception):
    """Ends MINPACK's search, at the optimum or outside the bounds."""


class _Search:
    """Moves some coordinates of a point, and remembers the best that it has seen."""

    def __init__(self, objective: Objective, point: FloatArray, moving: NDArray[np.bool_]) -> None:
        self.best = point
        self._objective, self._cost, self._moving = objective, np.inf, moving.nonzero()[0]
        self._bounds = objective.space.low[moving], objective.space.high[moving]
        self._inside = True
        self._last_step = 0.0

    def unbounded(self) -> bool:
        """Run Levenberg-Marquardt, and return whether it stayed inside."""
        from scipy.optimize import leastsq

        if len(self._moving):
            with suppress(_Stop):
                leastsq(
                    self._errors_or_stop,
                    self.best[self._moving],
                    Dfun=self._slopes,
                    col_deriv=True,
                    full_output=True,
                    ftol=1e-11,
                    xtol=_TOLERANCE,
                    maxfev=_MOST_STEPS,
                )
        return self._inside

    def bounded(self) -> None:
        """Run the trust-region reflective method, which nears a bound but never lands on it."""
        from scipy.optimize import least_squares

        least_squares(
            self._errors,
            self.best[self._moving],
            lambda x: self._slopes(x).T,
            self._bounds,
            x_scale=self._objective.space.scale(self.best)[self._moving],
            ftol=1e-10,
            xtol=1e-10,
            gtol=1e-13,
            max_nfev=_MOST_STEPS,
        )

    def _point(self, x: FloatArray) -> FloatArray:
        point = self.best.copy()
        point[self._moving] = x
        return point

    def _errors(self, x: FloatArray) -> FloatArray:
        point = self._point(x)
        errors = self._objective.errors(point)
        if (cost := float(errors @ errors)) < self._cost:
            self.best, self._cost = point, cost
        return errors

    def _errors_or_stop(self, x: FloatArray) -> FloatArray:
        self._inside = bool(((self._bounds[0] <= x) & (x <= self._bounds[1])).all())
        if self._inside and self._arrives(x):
            self.best = self._point(x)
        elif self._inside:
            errors = self._errors(x)
            self._inside = math.isfinite(errors.sum())
            if self._inside:
                return errors
        raise _Stop

    def _arrives(self, x: FloatArray) -> bool:
        """Return whether the steps after the one to ``x`` would add up to less than the tolerance.

        Undamped steps shrink geometrically. MINPACK would take two more to be sure, and each costs
        a Jacobian.
        """
        change = (x - self.best[self._moving]) @ self._objective.slopes[self._moving]
        square = float(change @ change)
        if not square or -self._objective.errors(self.best) @ change > 1.1 * square:
            return False
        step = math.sqrt(square / self._objective.total_weight)
        rate = max(step / self._last_step, 0.02) if self._last_step else 0.9
        self._last_step = step
        return step * rate < _TOLERANCE * (1 - rate)

    def _slopes(self, x: FloatArray) -> FloatArray:
        return self._objective.jacobian(self._point(x), self._moving)


def minimise(objective: Objective, point: FloatArray) -> FloatArray:
    """Return the optimum nearest to ``point``, with any bound that holds it met exactly."""
    space = objective.space
    search = _Search(objective, point, space.free)
    if search.unbounded():
        return search.best
    search.bounded()
    point, near = search.best, 1e-4 * space.scale(search.best)
    pull = -objective.slopes @ objective.errors(point)
    bound = np.where(pull < 0, space.low, space.high)
    held = space.free & (np.abs(point - bound) < near) & (pull != 0)
    search = _Search(objective, np.where(held, bound, point), space.free & ~held)
    search.unbounded()
    before, after = (np.linalg.norm(objective.errors(x)) for x in (point, search.best))
    return search.best if after <= before * (1 + 1e-5) + 1e-9 else point


def is_stationary(objective: Objective, point: FloatArray) -> bool:
    """Return whether no coordinate could still lower the errors, by the latest slopes."""
    space, errors, slopes = objective.space, objective.errors(point), objective.slopes
    pull = -slopes @ errors
    blocked = np.where(pull < 0, point <= space.low, point >= space.high)
    size = np.sqrt((slopes**2).sum(axis=1))
    slack = 10 * _TOLERANCE * math.sqrt(objective.total_weight)
    small = np.abs(pull) <= size * (_STATIONARY * math.sqrt(errors @ errors) + slack)
    return bool((blocked | small).all()) and not objective.at_brink


def undetermined(objective: Objective, point: FloatArray) -> NDArray[np.bool_]:
    """Return the coordinates that errors of 1% in the quotes could move by their whole scale."""
    space = objective.space
    inner = space.free & ~space.at_bound(point)
    slopes = (objective.slopes * space.scale(point)[:, None])[inner]
    weight = objective.targets.contracts.weight
    weight = weight / weight.max()
    # Weighing the errors as the quotes are makes it independent of the weights' unit.
    curvature = slopes @ slopes.T * (weight.sum() / (weight @ weight))
    ridge = 1e-12 * (1 + curvature.trace()) * np.eye(len(slopes))
    inner[inner] = 0.01**2 * np.linalg.inv(curvature + ridge).diagonal() > 1
    return inner
