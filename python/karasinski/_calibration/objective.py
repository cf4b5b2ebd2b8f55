"""The weighted errors of a fit, and their derivatives."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._arrays import FloatArray
from .space import Space
from .targets import Targets

# Steps, as shares of each coordinate's scale. The lattice changes in tiny jumps as the parameters
# move, and these are long enough not to see them.
_FIRST_STEP = 3e-5
_SECOND_STEP = 2e-3


class Objective:
    """Functions of a point of the space. Each option keeps its engine until the next `freeze`."""

    def __init__(self, targets: Targets, space: Space, threads: int) -> None:
        self.targets, self.space, self._threads = targets, space, threads
        weight = targets.contracts.weight / targets.contracts.weight.max()
        self.total_weight = float(weight.sum())
        # The weighted errors are then relative to a typical quote.
        self.root_weight: FloatArray = np.sqrt(weight) * (
            self.total_weight / (weight @ targets.vol)
        )
        self.methods = b""
        self.slopes: FloatArray = np.zeros((len(space.low), len(weight)))
        # Whether the latest slopes were taken next to parameters that give no model.
        self.at_brink = False
        self._known: dict[bytes, FloatArray] = {}
        self._sloped = (b"", b"")

    def freeze(self, point: FloatArray) -> FloatArray:
        """Let the engine choose at ``point``, and return the vols as `implied_vol` would."""
        vols, self.methods = self.targets.native.choose(self.space.knots, self.space.rows(point))
        self._known = {point.tobytes(): vols}
        self._sloped = (b"", b"")
        return vols

    def vols(self, points: FloatArray) -> FloatArray:
        """Return a row of the model's vols for each point; NaN where it has none."""
        rows = self.space.rows(points)
        return self.targets.native.evaluate(self.space.knots, rows, self.methods, self._threads)

    def errors(self, point: FloatArray) -> FloatArray:
        """Return what least squares minimises."""
        return self.root_weight * (self._vols_at(point) - self.targets.vol)

    def jacobian(self, point: FloatArray, moving: NDArray[np.intp]) -> FloatArray:
        """Return a row of the errors' derivatives for each moving coordinate.

        `slopes` keeps the latest row of every coordinate.
        """
        key = point.tobytes(), moving.tobytes()
        if key != self._sloped:
            steps = _FIRST_STEP * self.space.scale(point)
            steps[point + steps > self.space.high] *= -1
            change = self.vols(point + np.diag(steps)[moving]) - self._vols_at(point)
            absent = np.isnan(change)
            change[absent], self.at_brink = 0, bool(absent.any())
            self.slopes[moving] = change * self.root_weight / steps[moving, None]
            self._sloped = key
        return self.slopes[moving]

    def sensitivity(self, point: FloatArray) -> FloatArray:
        """Return d point / d market vol at an optimum, a row for each coordinate.

        The gradient stays zero in the coordinates that are not at a bound. Its derivative in them
        is the whole Hessian: the Gauss-Newton term, and the errors times the vols' curvature.
        """
        space = self.space
        result = np.zeros_like(self.slopes)
        inner = np.flatnonzero(space.free & ~space.at_bound(point))
        if not len(inner):
            return result
        steps = np.minimum(_SECOND_STEP * space.scale(point), (space.high - space.low) / 2)
        centre = point.clip(space.low + steps, space.high - steps)

        def errors(moves: FloatArray) -> FloatArray:
            points = np.clip(centre + moves, space.low, space.high)
            return self.root_weight * (self.vols(points) - self.targets.vol)

        # Where parameters nearly offset each other, only a longer move shows above the lattice's
        # jumps. So the moves follow the principal axes, further along the weak ones.
        moves = np.diag(steps)[inner]
        axes, strength, _ = np.linalg.svd(errors(moves) - errors(-moves), full_matrices=False)
        moves = axes.T @ moves
        room = np.minimum(centre - space.low, space.high - centre)[inner]
        limit = np.maximum(
            strength / (strength[0] or 1), 2 * np.abs(moves[:, inner] / room).max(axis=1)
        )
        moves /= np.maximum(limit, 0.1)[:, None]
        up, down, middle = errors(moves), errors(-moves), errors(0 * moves[:1])
        slopes = (up - down) / 2
        hessian = slopes @ slopes.T
        residual = self.errors(point)
        if np.abs(residual).max() > 1e-7:
            bend = (up + down - 2 * middle) @ residual
            hessian += np.diag(bend)
            for i in range(1, len(inner)):
                both = moves[:i] + moves[i]
                mixed = (errors(both) + errors(-both) - 2 * middle) @ residual - bend[:i] - bend[i]
                hessian[i, :i] += mixed / 2
                hessian[:i, i] += mixed / 2
        inverse = np.linalg.pinv(hessian, 1e-10, hermitian=True)
        result += moves.T @ inverse @ slopes * self.root_weight
        return result

    def _vols_at(self, point: FloatArray) -> FloatArray:
        key = point.tobytes()
        if key not in self._known:
            self._known[key] = self.vols(point)[0]
        return self._known[key]
