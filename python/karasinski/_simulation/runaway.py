"""Tells when the short rate runs away, as a lognormal one does over decades."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._model.model import Model
from .._support.arrays import FloatArray

_RATE = 1.0
_NOTABLE = 0.01


class Runaway:
    """Counts the short rates above 100%, in paths that may come in chunks.

    The model decides whether they are worth a word. So one stray path among a few raises no alarm,
    and ordinary paths are not read at all.
    """

    def __init__(self, model: Model, times: FloatArray) -> None:
        self._times = times
        self._chances = _core.probability_above(model._native, times, _RATE)
        self._above, self._paths = np.zeros(len(times)), 0

    def add(self, paths: _core.Paths, count: int) -> None:
        """Take ``count`` more paths."""
        if self._chances[self._chances.argmax()] >= _NOTABLE:
            self._above += count * paths.share_above(_RATE)
            self._paths += count

    def warning(self) -> str | None:
        """Return the share and the remedy, if there is cause."""
        if not self._above.any():
            return None
        shares = 100 * self._above / self._paths
        worst, first = shares.argmax(), self._times[np.argmax(self._chances >= _NOTABLE)]
        return (
            f"{shares.mean():.3g}% of the simulated short rates are above 100%, and "
            f"{shares[worst]:.3g}% of those at {self._times[worst]:.4g} years. Deflated prices "
            "stay right, but such rates swamp means and upper quantiles. Use a higher mean "
            "reversion, a lower volatility (calibrate with a larger shift), or dates before "
            f"{first:.4g} years."
        )
