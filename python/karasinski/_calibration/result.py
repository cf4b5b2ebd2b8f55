"""The outcome of a calibration."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._market.curve import Curve
from .._model.model import Model
from .._model.steps import Steps, shown
from .._support.arrays import FloatArray, read_only
from .._support.errors import counted
from .problem import Problem


class Sensitivity(NamedTuple):
    """d parameter / d market vol, with a last axis over the rows of `Calibration.table`."""

    mean_reversion: FloatArray
    # A row for each step.
    volatility: FloatArray
    shift: FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `calibrate` found. Arrays have an item for each quote, in the order given.

    Attributes:
        model: The fitted model.
        converged: Whether no allowed change of the parameters improves the fit.
        bounds_reached: The parameters that a bound holds, such as "shift" or "volatility[2]"; and
            "horizon" if the model would otherwise end before the quotes do.
        undetermined: The parameters that the quotes say almost nothing about.
    """

    __module__ = "karasinski"
    model: Model
    converged: bool
    bounds_reached: tuple[str, ...]
    undetermined: tuple[str, ...]
    _residuals: FloatArray
    _rmse: float
    _message: str
    # Where the search ended, in its own coordinates.
    _point: FloatArray
    _problem: Problem
    _threads: int

    @property
    def residuals(self) -> FloatArray:
        """Model minus market, in each quote's own vol, as decimals."""
        return read_only(self._residuals.copy())

    @property
    def rmse(self) -> float:
        """The root of the weighted mean of the squared residuals, as a decimal."""
        return self._rmse

    @property
    def table(self) -> dict[str, NDArray[Any]]:
        """Columns with a row for each quote; ``pandas.DataFrame(fit.table)`` takes them.

        They are kind, expiry, tenor, strike, forward, weight, vol_type, market_vol, model_vol and
        residual. A cap's expiry is its first fixing, and its tenor runs from there.
        """
        problem = self._problem
        columns: dict[str, NDArray[Any]] = {
            "kind": problem.kind,
            "expiry": problem.expiry,
            "tenor": problem.tenor,
            "strike": problem.strike,
            "forward": problem.forward,
            "weight": problem.weight,
            "vol_type": np.where(problem.black, "black", "normal"),
            "market_vol": problem.vol,
            "model_vol": problem.vol + self._residuals,
            "residual": self._residuals,
        }
        return {name: read_only(column.copy()) for name, column in columns.items()}

    @property
    def message(self) -> str:
        """How the fit went, in plain words."""
        return self._message

    def __repr__(self) -> str:
        model = self.model
        return (
            f"<Calibration to {counted(len(self._residuals), 'quote')}: "
            f"mean_reversion={model.mean_reversion:.6g}, "
            f"volatility={shown(model.volatility)}, "
            f"shift={model.shift:.6g}. {self.message}>"
        )

    def _recalibrate(
        self, curve: Curve | None = None, vols: FloatArray | None = None, threads: int = 1
    ) -> Calibration:
        """Fit again from this optimum, on another curve or to other vols, one for each table row.

        The vols stay otherwise, also those that came from prices. A bootstrap that fails gives its
        nearest fit.
        """
        old = self._problem
        moved = old.moved(old.curve if curve is None else curve, old.vol if vols is None else vols)
        return solve(moved, threads, self.model)

    def _sensitivity(self) -> Sensitivity:
        """Return how the optimum moves with each market vol. What is fixed or at a bound stays."""
        rows = self._problem.native.sensitivity(self._point, self._threads)
        return Sensitivity(rows[0], rows[2:], rows[1])


def solve(problem: Problem, threads: int, start: Model | None = None) -> Calibration:
    """Return the fit. From a ``start``, it is the nearest fit even if a bootstrap fails."""
    fitted, findings = problem.native.solve(None if start is None else start._native, threads)
    native, b, knots, values, shift = fitted
    sigma = Steps(knots, values) if len(knots) else values.item()
    model = Model._fit(problem.curve, b, sigma, shift, native=native)
    return Calibration(model, *findings, problem, threads)
