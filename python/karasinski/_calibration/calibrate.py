"""The public entry to calibration."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._instruments.early import BermudanSwaption
from .._market.curve import Curve
from .._model.model import Model, as_model
from .._model.steps import Steps
from .._pricing.engines import Engine, as_threads
from .._support.arrays import as_flag, as_float, as_instance, as_vector
from .._support.errors import InputError
from .problem import Problem, Quotes, Setting, as_quotes, as_range
from .result import Calibration


def calibrate(
    curve: Curve,
    quotes: Quotes | Sequence[Quotes],
    shift: Setting = 0.0,
    *,
    mean_reversion: Setting = None,
    volatility: Setting | Steps = None,
    knots: ArrayLike | None = None,
    bootstrap: bool = False,
    bermudan: BermudanSwaption | None = None,
    start: Model | None = None,
    roughness_penalty: float = 0.0,
    start_penalty: float = 0.0,
    engine: Engine = "auto",
    threads: int | None = None,
) -> Calibration:
    """Fit the model to a curve and to quotes, by weighted least squares in the quotes' own vols.

    Each of ``shift``, ``mean_reversion`` and ``volatility`` is fixed by a number, bounded by a
    ``(low, high)`` pair, or left free by None. They are decimals, as in `Model`.

    Args:
        curve: The model reprices it exactly.
        quotes: `SwaptionQuotes`, `CapQuotes`, or a list of them; or `CDSOptionQuotes`, with
            a survival curve.
        shift: The model's own, separate from that of shifted Black quotes.
        mean_reversion: Per year. It may be negative.
        volatility: Bounds apply to every step. `Steps` fix it.
        knots: Years at which the volatility may step.
        bootstrap: Match every quote exactly, with a step that ends at each one's expiry. The mean
            reversion and the shift must be fixed.
        bermudan: Fit its co-terminal swaptions, with vols interpolated in the quotes. They are
            bootstrapped, unless there are ``knots``.
        start: A model whose parameters the search starts from. None is needed.
        roughness_penalty: Times the squared jumps between the steps of ``knots``, as shares of the
            mean step, this is added to the mean squared error, as a share of the mean quote.
            0.001 is mild, and 1 is strong.
        start_penalty: The same for the squared moves from ``start``, in units of its volatility,
            of 0.1 in the mean reversion, and of 0.05 in the shift.
        engine: As for `price`, but not Monte Carlo.
        threads: At most so many; by default one for each processor.
    """
    bootstrap = as_flag("bootstrap", bootstrap)
    if bermudan is not None and as_instance("bermudan", bermudan, BermudanSwaption).size != 1:
        raise InputError("bermudan", f": must be one trade, not {bermudan.size}; take book[i]")
    problem = Problem(
        as_instance("curve", curve, Curve),
        as_quotes(quotes),
        as_range("mean_reversion", mean_reversion),
        volatility if isinstance(volatility, Steps) else as_range("volatility", volatility),
        as_range("shift", shift),
        None if knots is None else as_vector("knots", knots).copy(),
        bootstrap,
        bermudan,
        None if start is None else as_model("start", start),
        (
            as_float("roughness_penalty", roughness_penalty),
            as_float("start_penalty", start_penalty),
        ),
        engine,
        as_threads(threads),
    )
    return Calibration._of(problem.native().calibrate(), problem)
