"""The public entry to calibration."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import as_instance, as_vector, refusal
from .._curve import Curve
from .._engines import Auto, Engine, as_threads
from .._errors import InputError
from .._instruments.early import BermudanSwaption
from .._model import Model, as_model
from .._steps import Steps
from .bootstrap import bootstrap as run_bootstrap
from .coterminals import coterminal_targets
from .result import Calibration, run
from .space import MOST_STEPS, Setting, Settings, as_range
from .targets import Quotes, Targets, as_quotes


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
        engine: As for `price`, but not Monte Carlo.
        threads: At most so many; by default one for each processor.
    """
    if not isinstance(bootstrap, bool | np.bool_):
        raise refusal("bootstrap", bootstrap, "must be True or False")
    if start is not None:
        as_model("start", start)
    as_instance("curve", curve, Curve)
    parts = as_quotes(quotes)
    if bermudan is None:
        targets = Targets.of_quotes(curve, parts, engine)
    else:
        targets = coterminal_targets(curve, parts, bermudan, engine)
        bootstrap = bootstrap or knots is None
    settings = Settings(
        as_range("mean_reversion", mean_reversion),
        as_range("shift", shift),
        volatility if isinstance(volatility, Steps) else as_range("volatility", volatility),
        volatility.knots if isinstance(volatility, Steps) else np.empty(0),
        as_threads(threads),
    )
    if isinstance(volatility, Steps):
        for i, value in enumerate(volatility.values.tolist()):
            as_range("volatility", value, i)
    if bootstrap or knots is not None:
        _check_stepping(settings, "bootstrap" if knots is None else "knots", engine)
    if knots is None:
        return (run_bootstrap if bootstrap else run)(parts, targets, settings, start)
    if bootstrap:
        raise InputError("knots", ": a bootstrap puts them at the expiries; give one or the other")
    times = as_vector("knots", knots)
    if len(times) >= MOST_STEPS:
        raise refusal("len(knots)", len(times), f"must be below {MOST_STEPS}")
    steps = Steps(times, np.zeros(len(times) + 1))
    return run(parts, targets, settings._replace(knots=steps.knots), start)


def _check_stepping(settings: Settings, name: str, engine: Engine) -> None:
    sigma = settings.volatility
    if isinstance(sigma, Steps) or sigma[0] == sigma[1]:
        raise InputError(name, ": has no steps to fit when the volatility is fixed; leave one out")
    if engine not in ("auto", "grid") and not isinstance(engine, Auto):
        raise refusal("engine", engine, "a stepped volatility needs 'auto' or 'grid'")
