"""The outcome of a calibration, and the run that leads to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import FloatArray, read_only
from .._curve import Curve
from .._errors import InputError
from .._model import Model
from .._steps import Steps
from .guess import guess
from .objective import Objective
from .search import is_stationary, minimise, undetermined
from .space import Settings, Space
from .targets import Quotes, Targets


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
        bounds_reached: The parameters that a bound holds, such as "shift" or "volatility[2]".
        undetermined: The parameters that the quotes say almost nothing about.
    """

    __module__ = "karasinski"
    model: Model
    converged: bool
    bounds_reached: tuple[str, ...]
    undetermined: tuple[str, ...]
    _quotes: tuple[Quotes, ...]
    _targets: Targets
    _settings: Settings
    _point: FloatArray
    _vols: FloatArray

    @property
    def residuals(self) -> FloatArray:
        """Model minus market, in each quote's own vol, as decimals."""
        return read_only(self._vols - self._targets.vol)

    @property
    def rmse(self) -> float:
        """The root of the weighted mean of the squared residuals, as a decimal."""
        weight = self._targets.contracts.weight
        return float(np.sqrt(np.average(self.residuals**2, weights=weight / weight.max())))

    @property
    def table(self) -> dict[str, NDArray[Any]]:
        """Columns with a row for each quote; ``pandas.DataFrame(fit.table)`` takes them.

        They are kind, expiry, tenor, strike, forward, weight, vol_type, market_vol, model_vol and
        residual. A cap's expiry is its first fixing, and its tenor runs from there.
        """
        return self._targets.table(self.residuals)

    @property
    def message(self) -> str:
        """How the fit went, in plain words."""
        targets, weighted = self._targets, self._targets.contracts.weight > 0
        lines = [
            "Converged."
            if self.converged
            else "Did not converge: the search stalled, perhaps at quotes that no such model "
            "reaches. Try a larger shift, bounds, or fewer free parameters."
        ]
        worst = int(np.argmax(weighted * np.abs(self.residuals) / targets.vol))
        if abs(self.residuals[worst]) <= EXACT * targets.vol[worst]:
            lines.append("Every quote is matched.")
        else:
            market, model = (targets.show(vol[worst], worst) for vol in (targets.vol, self._vols))
            lines.append(
                f"The RMSE is {self._shown_rmse()}. The worst fit is quote {worst}, "
                f"{targets.name(worst)}: {model} against the market's {market}."
            )
        if self.bounds_reached:
            lines.append(f"Held at a bound: {', '.join(self.bounds_reached)}.")
        if self.undetermined:
            lines.append(
                f"The quotes do not determine {', '.join(self.undetermined)}: "
                "add other expiries, tenors or strikes, or free fewer parameters."
            )
        if count := np.count_nonzero(weighted & (self._vols == 0)):
            lines.append(
                f"The model's vol is 0 for {count:,} of the quotes, whose strikes its rates cannot "
                "reach: raise the shift, or leave those quotes out."
            )
        return " ".join(lines)

    def __repr__(self) -> str:
        model, count = self.model, len(self._vols)
        sigma = model.volatility
        return (
            f"<Calibration to {count:,} quote{'s' * (count > 1)}: "
            f"mean_reversion={model.mean_reversion:.6g}, "
            f"volatility={sigma if isinstance(sigma, Steps) else format(sigma, '.6g')}, "
            f"shift={model.shift:.6g}. {self.message}>"
        )

    def _shown_rmse(self) -> str:
        return self._targets.show(self.rmse, int(self._targets.contracts.black.argmin()))

    def _recalibrate(
        self, curve: Curve | None = None, vols: FloatArray | None = None
    ) -> Calibration:
        """Fit again from this optimum, on another curve or to other vols, one for each table row.

        The vols stay otherwise, also those that came from prices. Strikes that were given relative
        to the money move with the curve. A bootstrap that fails gives its nearest fit.
        """
        old = self._targets
        vols = old.vol if vols is None else np.broadcast_to(vols, old.vol.shape).astype(np.float64)
        targets = Targets(old.curve if curve is None else curve, old.contracts, old.engine, vols)
        return run(self._quotes, targets, self._settings, self.model)

    def _sensitivity(self) -> Sensitivity:
        """Return how the optimum moves with each market vol. What is fixed or at a bound stays."""
        objective = _objective(self._targets, self._settings)
        objective.freeze(self._point)
        rows = objective.space.row_slopes(self._point, objective.sensitivity(self._point))
        return Sensitivity(rows[0], rows[2:], rows[1])


# A residual within this share of its quote counts as a match.
EXACT = 1e-5


def _objective(targets: Targets, settings: Settings) -> Objective:
    weight = targets.contracts.weight
    space = Space(settings, targets.curve, targets.native.expiries(weight))
    space.require_quotes(int(np.count_nonzero(weight)))
    return Objective(targets, space, settings.threads)


def _begin(objective: Objective, start: Model | None) -> FloatArray:
    """Freeze the engines at the start, or at our own guess if it is no model for these quotes."""
    if start is not None:
        point = objective.space.point(start.mean_reversion, start.shift, start.volatility)
        try:
            if objective.freeze(point).any():
                return point
        except InputError:
            pass
    point = guess(objective.targets, objective.space)
    objective.freeze(point)
    return point


def run(
    quotes: tuple[Quotes, ...], targets: Targets, settings: Settings, start: Model | None
) -> Calibration:
    """Fit, and polish while the engine's choice at the optimum changes the errors."""
    objective = _objective(targets, settings)
    space, point = objective.space, _begin(objective, start)
    for _ in range(3):
        frozen = objective.methods
        point = minimise(objective, point)
        # A change of engine is lost in the residuals, unless the fit is nearly exact.
        before = objective.errors(point)
        vols = objective.freeze(point)
        change = objective.errors(point) - before
        if objective.methods == frozen or change @ change < 1e-6 * (before @ before):
            break
    return Calibration(
        space.model(targets.curve, point),
        is_stationary(objective, point),
        space.names(space.at_bound(point)),
        space.names(undetermined(objective, point), unquoted=bool(space.free[2])),
        quotes,
        targets,
        settings,
        point,
        vols,
    )
