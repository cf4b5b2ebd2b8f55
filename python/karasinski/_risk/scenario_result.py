"""Profit and loss by scenario, and measures of its tail."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support.arrays import FloatArray, Floats, as_float


def as_confidence(value: object) -> float:
    """Return ``value`` if the measures of the tail would accept it, before a long run begins."""
    confidence = as_float("confidence", value)
    _core.value_at_risk(np.zeros(1), confidence)
    return confidence


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """What `scenarios` found. Amounts are in the units of the notional.

    Attributes:
        labels: The name of each scenario.
        pnl: The book's value in each scenario, less its value today. No time passes.
        price: Today's prices, as `price` gives them.
        trade_pnl: With ``by_trade``, the book's shape and then an axis of scenarios; else None.
        converged: With ``recalibrate``, whether each scenario's calibration did; else None.
    """

    __module__ = "karasinski"
    labels: tuple[str, ...]
    pnl: FloatArray
    price: Floats
    trade_pnl: FloatArray | None
    converged: NDArray[np.bool_] | None

    def value_at_risk(self, confidence: float = 0.99) -> float:
        """Return the least loss that this share of the scenarios do not exceed.

        A loss is positive. Of 250 scenarios at 0.99 it is the third worst: none is interpolated.
        """
        return _core.value_at_risk(self.pnl, as_float("confidence", confidence))

    def expected_shortfall(self, confidence: float = 0.99) -> float:
        """Return the mean loss in the worst ``1 - confidence`` of the scenarios.

        Of 250 scenarios at 0.99 it is the mean of the two worst and half of the third.
        """
        return _core.expected_shortfall(self.pnl, as_float("confidence", confidence))

    def __repr__(self) -> str:
        worst, best = (
            f"{self.pnl[i]:.6g} ({self.labels[i]})" for i in (self.pnl.argmin(), self.pnl.argmax())
        )
        stalled = 0 if self.converged is None else np.count_nonzero(~self.converged)
        return (
            f"<{len(self.pnl):,} Scenarios on a book worth {np.sum(self.price):.6g}: P&L from "
            f"{worst} to {best}{f'; {stalled:,} calibrations did not converge' * bool(stalled)}>"
        )
