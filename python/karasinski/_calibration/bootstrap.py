"""A step of volatility for each quote, and every quote matched.

A swaption depends a little on the volatility after its expiry, through its bonds' convexity. The
steps are therefore solved for together, and not one after another.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from .._arrays import refusal
from .._errors import InputError
from .._model import Model
from .coterminals import Coterminals
from .result import EXACT, Calibration, run
from .space import MOST_STEPS, Settings
from .targets import Quotes, Targets


def bootstrap(
    quotes: tuple[Quotes, ...], targets: Targets, settings: Settings, start: Model | None
) -> Calibration:
    """Match every quote that has weight, or name the first that cannot be matched."""
    for name, (low, high) in ("mean_reversion", settings.mean_reversion), ("shift", settings.shift):
        if low < high:
            raise InputError(
                name, ": must be fixed by a number, because a bootstrap's steps use up every quote"
            )
    order = _by_expiry(targets)
    settings = settings._replace(knots=targets.expiry[order[:-1]])
    fit = run(quotes, targets, settings, start)
    if _matches(fit, order):
        return fit

    def fit_first(count: int) -> Calibration:
        weight = np.zeros(len(targets.vol))
        weight[order[:count]] = 1
        contracts = targets.contracts._replace(weight=weight)
        part = Targets(targets.curve, contracts, targets.engine, targets.vol)
        return run(quotes, part, settings, None)

    step = bisect_left(
        range(1, len(order)), True, key=lambda count: not _matches(fit_first(count), order[:count])
    )
    i = int(order[step])
    high_already = fit_first(step + 1).residuals[i] > 0
    begin = targets.expiry[order[step - 1]] if step else 0
    derived = isinstance(targets.contracts.book, Coterminals)
    raise InputError(
        "bermudan" if derived else "quotes",
        f": {targets.name(i)} cannot be matched. Its vol of {targets.show(targets.vol[i], i)} is "
        f"too {'low' if high_already else 'high'} for any allowed volatility from {begin:.4g} to "
        f"{targets.expiry[i]:.4g} years, given the earlier quotes. Check it, try another "
        "mean_reversion or shift, or pass knots= in place of a bootstrap for the nearest fit",
        None if derived else i,
    )


def _matches(fit: Calibration, chosen: NDArray[np.intp]) -> bool:
    return bool((np.abs(fit.residuals) <= EXACT * fit._targets.vol)[chosen].all())


def _by_expiry(targets: Targets) -> NDArray[np.intp]:
    """Return the positions of the quotes that have weight, by their last exercise time."""
    weighted = np.flatnonzero(targets.contracts.weight)
    order = weighted[np.argsort(targets.expiry[weighted], kind="stable")]
    same = np.flatnonzero(np.diff(targets.expiry[order]) < 1e-8)
    if len(same):
        first, second = order[same[0] : same[0] + 2].tolist()
        raise InputError(
            "quotes",
            f": {targets.name(second)} expires with quote {first}, {targets.name(first)}. A "
            "bootstrap takes one quote for each expiry; pass knots= to fit steps to more",
            second,
        )
    if len(order) > MOST_STEPS:
        raise refusal("len(quotes)", len(order), f"must be at most {MOST_STEPS} in a bootstrap")
    return order
