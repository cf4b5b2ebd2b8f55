"""The results of statistics over paths."""

from __future__ import annotations

from dataclasses import dataclass

from .. import _core
from .._support.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class MartingaleTest:
    """Mean deflated bond prices beside today's. Arrays are ``[time]``, or ``[time, tenor]``.

    Attributes:
        times: Years from today.
        expected: Today's discount factors.
        mean: Over the paths.
        standard_error: Of the mean; from the pairs, if the paths are antithetic.
    """

    __module__ = "karasinski"
    times: FloatArray
    expected: FloatArray
    mean: FloatArray
    standard_error: FloatArray

    @property
    def z_score(self) -> FloatArray:
        """The mean's error in standard errors, which count as at least 1e-7 of the price."""
        return _core.z_scores(self.expected, self.mean, self.standard_error).reshape(
            self.mean.shape
        )


@dataclass(frozen=True, eq=False)
class Exposure:
    """The positive part of a book's netted value, in the units of the notional, by date.

    Attributes:
        times: Years from today.
        expected: Its mean, in each date's money.
        discounted: Its mean after deflating to today, which is what a CVA weighs.
        standard_error: Of ``discounted``; from the pairs, if the paths are antithetic.
        quantiles: ``[time, quantile]``, or ``[time]`` for one number, in each date's money.
    """

    __module__ = "karasinski"
    times: FloatArray
    expected: FloatArray
    discounted: FloatArray
    standard_error: FloatArray
    quantiles: FloatArray
