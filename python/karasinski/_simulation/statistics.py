"""Means over paths, and their standard errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import FloatArray, as_floats, as_vector, read_only, refusal

# The relative error that the integration along a path may leave, however many paths there are.
_RESOLUTION = 1e-7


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
        scale = np.maximum(self.standard_error, _RESOLUTION * self.expected)
        return (self.mean - self.expected) / scale


@dataclass(frozen=True, eq=False)
class Exposure:
    """The positive part of a book's netted value, in the units of the notional, by date.

    Attributes:
        times: Years from today.
        expected: Its mean, in each date's money.
        discounted: Its mean after deflating to today, which is what a CVA weighs.
        standard_error: Of ``discounted``; from the pairs, if the paths are antithetic.
        quantiles: ``[time, level]``, or ``[time]`` for one number, in each date's money.
    """

    __module__ = "karasinski"
    times: FloatArray
    expected: FloatArray
    discounted: FloatArray
    standard_error: FloatArray
    quantiles: FloatArray


@dataclass(frozen=True, eq=False)
class Moments:
    """Of independent samples. Those of two sets of paths add up to those of their union."""

    count: int
    mean: FloatArray
    # The sum of the squared distances from the mean.
    squares: FloatArray

    @classmethod
    def of(cls, values: FloatArray, paired: bool) -> Moments:
        """Summarise the last axis, in which ``paired`` neighbours make one sample."""
        mean, squares = np.empty((2, *values.shape[:-1]))
        # A date at a time, so that nothing of the paths' size is allocated.
        for at in np.ndindex(mean.shape):
            row = (values[at][::2] + values[at][1::2]) / 2 if paired else values[at]
            mean[at] = row.mean()
            squares[at] = np.square(row - mean[at]).sum()
        return cls(values.shape[-1] // (1 + paired), mean, squares)

    def __add__(self, other: Moments) -> Moments:
        count, gap = self.count + other.count, other.mean - self.mean
        squares = self.squares + other.squares + gap**2 * (self.count * other.count / count)
        return Moments(count, self.mean + gap * (other.count / count), squares)

    @property
    def standard_error(self) -> FloatArray:
        """Of the mean."""
        if self.count < 2:
            raise refusal("paths", self.count, "a standard error needs two paths, or two pairs")
        return np.sqrt(self.squares / (self.count * (self.count - 1)))

    def test(self, times: FloatArray, expected: FloatArray) -> MartingaleTest:
        """Set the means beside ``expected``, which has their shape."""
        columns = expected, self.mean, self.standard_error
        return MartingaleTest(times, *(read_only(column.T) for column in columns))


def as_levels(quantiles: ArrayLike) -> FloatArray:
    """Return one level of a quantile, or a vector of them."""
    levels = as_floats("quantiles", quantiles)
    for i, level in enumerate(as_vector("quantiles", levels)):
        if not 0 <= level <= 1:
            rule = "must be from 0 to 1: write 95% as 0.95"
            raise refusal("quantiles", level, rule, i if levels.ndim else None)
    return levels


def exposure_of(
    times: FloatArray, values: FloatArray, deflators: FloatArray, levels: FloatArray, paired: bool
) -> Exposure:
    """Summarise ``values[time, path]``, which are overwritten."""
    np.maximum(values, 0, out=values)
    expected = values.mean(axis=1)
    quantiles = np.array([np.quantile(row, levels) for row in values])
    values *= deflators
    deflated = Moments.of(values, paired)
    columns = expected, deflated.mean, deflated.standard_error, quantiles
    return Exposure(times, *map(read_only, columns))
