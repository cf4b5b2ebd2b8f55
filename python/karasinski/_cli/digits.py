"""Whole arrays of numbers as text that reads back to the same bits, faster than `repr`.

A number gets 48 bytes, and those that it does not need are 0::

    sign, 5 for "0.000", 17 pairs of a digit and a place for the point, 8 for the exponent

So no digit moves with the exponent: a template for each exponent is laid over the digits.
"""

from __future__ import annotations

import functools
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import FloatArray

# Beyond it a product could overflow, and `repr` takes over.
_MOST_EXPONENT = 200
_EXPONENTS = range(-_MOST_EXPONENT, _MOST_EXPONENT + 1)
_WIDTH = 48


def _template(exponent: int, is_whole: bool) -> bytes:
    """Its zeros show where trailing zeros were dropped, and leave other digits as they are."""
    if 0 <= exponent < 16:
        text = "\0" * 6 + "0\0" * exponent + ("0" if is_whole else "0.0")
    elif -5 < exponent < 0:
        text = "\0" + "0." + "0" * (-1 - exponent)
    else:
        text = ("\0" * 6 + "0.0").ljust(40, "\0") + f"e{exponent:+03}"
    return text.encode().ljust(_WIDTH, b"\0")


@functools.cache
def _templates(is_whole: bool) -> NDArray[np.uint64]:
    joined = b"".join(_template(exponent, is_whole) for exponent in _EXPONENTS)
    return np.frombuffer(joined, np.uint64).reshape(len(_EXPONENTS), -1)


@functools.cache
def _quartets() -> NDArray[np.uint64]:
    """The pairs of 0000 to 9999, and then of the same without their trailing zeros."""
    numbers, places = np.arange(10_000)[:, None], 10 ** np.arange(3, -1, -1)
    digits = numbers // places % 10 + ord("0")
    both = np.vstack([digits, digits * (numbers % (10 * places) > 0)])
    return both.astype("<u2").view(np.uint64).ravel()


@functools.cache
def _scales() -> FloatArray:
    """10^(16 - exponent), as the sum of two rows."""
    exact = [Fraction(10) ** (16 - exponent) for exponent in _EXPONENTS]
    return np.array([[float(x) for x in exact], [float(x - Fraction(float(x))) for x in exact]])


def _halves(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Veltkamp's split into 26 bits and the rest, whose products are exact."""
    large = x * (2.0**27 + 1)
    high = large - (large - x)
    return high, x - high


def _significand(size: FloatArray, position: NDArray[np.intp]) -> NDArray[np.int64]:
    """17 digits that identify ``size``, of which the last two are zeros where they can be."""
    scale, scale_rest = _scales().take(position, axis=1)
    (a, b), (c, d) = _halves(size), _halves(scale)
    product = size * scale
    rest = (a * c - product) + a * d + b * c + b * d + size * scale_rest
    hundreds = product.astype(np.int64) // 100 * 100
    tail = (product.astype(np.int64) - hundreds) + rest
    # What lies within half the gap to the next double reads back the same.
    reach = 0.4999999 * scale * (size - (size.view(np.int64) - 1).view(np.float64))
    chosen = np.rint(tail)
    for unit in 10, 100:
        rounder = unit * np.rint(tail / unit)
        chosen = np.where(np.abs(rounder - tail) < reach, rounder, chosen)
    return np.asarray(hundreds + chosen.astype(np.int64))


def spelt(numbers: NDArray[Any]) -> NDArray[np.uint8]:
    """Return a row of ASCII for each float or integer, in which bytes of 0 are to be dropped."""
    is_whole = numbers.dtype.kind in "iu"
    size = np.abs(numbers.astype(np.float64))
    is_zero = size == 0
    is_usual = (size > 10.0**-_MOST_EXPONENT) & (
        size < 10.0 ** (15 if is_whole else _MOST_EXPONENT)
    )
    size[~is_usual] = 1
    position = np.floor(np.log10(size)).astype(np.intp) + _MOST_EXPONENT
    digits = _significand(size, position)
    # The logarithm can be a place out, next to a power of ten.
    is_usual &= (digits >= 10**16) & (digits < 10**17)
    digits[~is_usual] = 0

    words = _templates(is_whole).take(position, axis=0)
    is_trailing = np.ones(len(size), bool)
    for word in 4, 3, 2, 1:
        higher = digits // 10_000
        quartet = digits - 10_000 * higher
        words[:, word] |= _quartets().take(quartet + 10_000 * is_trailing)
        is_trailing &= quartet == 0
        digits = higher
    letters = words.view(np.uint8)
    letters[:, 6] = digits + ord("0")
    letters[:, 0] = np.signbit(numbers) * ord("-")
    others = ~(is_usual | is_zero)
    letters.view(f"S{_WIDTH}")[others, 0] = list(map(repr, numbers[others].tolist()))
    return letters
