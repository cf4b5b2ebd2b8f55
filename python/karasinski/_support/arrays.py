"""Turns users' arguments into float64 arrays and plain values, or says why it cannot.

Only types and shapes are checked here. Values (NaN, signs, ranges) are the C++ core's to check.
"""

from __future__ import annotations

import datetime
import decimal
import math
import numbers
import re
import reprlib
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .errors import InputError

FloatArray: TypeAlias = NDArray[np.float64]
Floats: TypeAlias = "float | FloatArray"

_T = TypeVar("_T")
_SIDES = {"payer": 1.0, "receiver": -1.0, "call": 1.0, "put": -1.0}
_DATES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
# So many numbers fit anywhere, and asking for the size of the memory takes time.
_SURELY_FITS = 10**7


def refusal(name: str, value: object, rule: str, index: int | None = None) -> InputError:
    """Return the error ``name[index] = value: rule``."""
    if isinstance(value, np.generic):
        value = str(value) if isinstance(value, _DATES) else value.item()
    return InputError(name, f" = {reprlib.repr(value)}: {rule}", index)


def refuse_any(name: str, array: NDArray[Any], wrong: NDArray[np.bool_], rule: str) -> None:
    """Raise the `refusal` of the first item of ``array`` at which ``wrong`` holds, if any."""
    if wrong.any():
        first = int(wrong.argmax())
        raise refusal(name, array.flat[first], rule, first if array.ndim else None)


def restated(error: InputError, value: object, index: int | None = None) -> InputError:
    """Return the core's refusal of a number, with the value and index that the caller knows."""
    return refusal(error.argument, value, error.detail.partition(": ")[2], index)


def as_floats(name: str, value: object) -> FloatArray:
    """Return ``value`` as a float64 array of its own shape. One that already is, is not copied."""
    if type(value) is float:
        return np.array(value)
    array = _as_array(name, value)
    if array.dtype.kind in "fiu":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind in "USc" and isinstance(value, list | tuple):
        # One text or complex item made NumPy convert all the others, so read them again as they
        # were given. Only then can the error name the item that is wrong.
        array = np.array(value, dtype=object)
    items = (_as_number(name, x, i if array.ndim else None) for i, x in enumerate(array.flat))
    return np.fromiter(items, np.float64, array.size).reshape(array.shape)


def as_float(name: str, value: object) -> float:
    """Return ``value`` as one float."""
    array = as_floats(name, value)
    if array.ndim:
        raise InputError(name, f": must be one number, not an array of shape {array.shape}")
    return float(array)


def as_vector(name: str, value: object) -> FloatArray:
    """Return ``value`` as a one-dimensional float64 array. A number becomes one item."""
    array = as_floats(name, value)
    if array.ndim > 1:
        raise InputError(name, f": must be one-dimensional, not of shape {array.shape}")
    return array.reshape(-1)


def as_int(name: str, value: object, low: int, high: int) -> int:
    """Return ``value`` as a whole number from ``low`` to ``high`` inclusive."""
    number = as_float(name, value)
    if not (low <= number <= high and number.is_integer()):
        raise refusal(name, value, f"must be a whole number from {low} to {high}")
    return int(number)


def as_flag(name: str, value: object) -> bool:
    """Return ``value``, which must be True or False."""
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, value, "must be True or False")
    return bool(value)


def as_seed(value: object) -> int:
    """Return ``value`` as a 64-bit seed. `as_int` goes through a float, which would round it."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= value < 2**64:
        raise refusal("seed", value, "must be a whole number from 0 to 2**64 - 1")
    return int(value)


def as_choice(name: str, value: object, choices: Mapping[str, _T]) -> _T:
    """Return what ``choices`` holds for the word ``value``."""
    if not isinstance(value, str) or value not in choices:
        raise refusal(name, value, f"must be one of {', '.join(map(repr, choices))}")
    return choices[value]


def as_instance(name: str, value: object, kind: type[_T]) -> _T:
    """Return ``value``, which must be a ``kind``."""
    if not isinstance(value, kind):
        raise InputError(name, f": must be a {kind.__name__}, not a {type(value).__name__}")
    return value


def as_signs(name: str, value: object, words: Mapping[str, float] = _SIDES) -> FloatArray:
    """Return +1 for each "payer" or "call" and -1 for each "receiver" or "put", in any case.

    The numbers +1 and -1 stand for themselves.
    """
    if isinstance(value, str) and value in words:
        return np.array(words[value])
    array = _as_array(name, value)
    if array.dtype.kind in "fiu":
        signs = array.astype(np.float64, copy=False)
    else:
        signs = _signs_of_words(array, words)
    rule = f"must be {' or '.join(map(repr, words))}, or +1 or -1"
    refuse_any(name, array, (signs != 1) & (signs != -1), rule)
    return signs


def broadcast_shape(each: int = 1, /, **arrays: NDArray[Any]) -> tuple[int, ...]:
    """Return the shape that the arrays broadcast to, or name two that do not fit together.

    A shape is refused if ``each`` numbers for every item of it would not fit in memory.
    """
    shape = _common_shape(arrays)
    if math.prod(shape) * each > _SURELY_FITS:
        (name, _), *others = sorted(arrays.items(), key=lambda item: -item[1].size)
        crossed = [other for other, array in others if array.size > 1]
        if crossed and arrays[name].shape != shape:
            cause = f"broadcasts with {' and '.join(crossed)} to"
            remedy = "give them one shape to pair their items, or take a part at a time"
            _require_room(name, shape, each, cause, remedy)
        else:
            _require_room(name, shape, each)
    return shape


def _require_room(
    name: str,
    shape: tuple[int, ...],
    each: int = 1,
    cause: str = "has",
    remedy: str = "take a part at a time",
) -> None:
    size, limit = math.prod(shape), _core.memory_limit()
    if 8 * each * size > 0.8 * limit:
        raise InputError(
            name,
            f": {cause} the shape {shape}, whose {size:,} items need {8e-9 * each * size:,.1f} GB "
            f"of memory, and there is {limit / 1e9:,.1f} GB in all; {remedy}",
        )


def _common_shape(arrays: Mapping[str, NDArray[Any]]) -> tuple[int, ...]:
    shapes = {array.shape for array in arrays.values()} - {()}
    if len(shapes) <= 1:
        return shapes.pop() if shapes else ()
    named = [(name, array.shape) for name, array in arrays.items()]
    for i, (name, shape) in enumerate(named):
        for other, earlier in named[:i]:
            axes = zip(reversed(shape), reversed(earlier), strict=False)
            if any(m != n and 1 not in (m, n) for m, n in axes):
                raise InputError(
                    name,
                    f": shape {shape} does not broadcast with {other}'s shape {earlier}; "
                    "give them one length, or index one with [:, None] for every combination",
                )
    # NumPy's own function has an obscure error for a size that overflows.
    extents = zip_longest(*map(reversed, shapes), fillvalue=1)
    return tuple(min(axis) and max(axis) for axis in extents)[::-1]


def read_only(array: FloatArray) -> FloatArray:
    """Mark ``array``, which the caller must own, as read-only, and return it."""
    array.flags.writeable = False
    return array


def _as_array(name: str, value: object) -> NDArray[Any]:
    # numpy.ma is slow to import, so it is used only for an array that has a mask.
    if isinstance(value, np.ndarray) and hasattr(value, "mask") and np.ma.is_masked(value):
        first = int(np.ma.getmaskarray(value).argmax()) if value.ndim else None
        raise InputError(name, ": is masked; fill or drop the masked items", first)
    try:
        array = np.asarray(value)
    except (ValueError, TypeError) as error:
        raise refusal(
            name, value, "must be a rectangular array, with rows of one length"
        ) from error
    if array.size > _SURELY_FITS and 0 in array.strides:
        # A broadcast view takes no memory, but all that is computed from it would.
        _require_room(name, array.shape)
    return array


def _as_number(name: str, item: object, index: int | None) -> float:
    if isinstance(item, _DATES):
        rule = "must be a number; give times as year fractions, not dates or durations"
    elif isinstance(item, bool | np.bool_):
        rule = "must be a number, not a truth value"
    elif isinstance(item, numbers.Real | decimal.Decimal):
        try:
            return float(item)
        except (OverflowError, ValueError):
            raise InputError(name, ": must be a finite number", index) from None
    elif isinstance(item, str | bytes):
        rule = "must be a number, not text" + _remedy_for_text(name, item)
    elif isinstance(item, numbers.Complex):
        rule = "must be a real number"
    elif item is None:
        rule = "must be a number; the value is missing"
    else:
        rule = f"must be a number or an array of numbers, not a {type(item).__name__}"
    raise refusal(name, item, rule, index)


def _remedy_for_text(name: str, text: str | bytes) -> str:
    word = str(text).strip().upper()
    if word == "ATM":
        return f"; {name}=None is at the money"
    if name.endswith("frequency"):
        return "; give the payments a year, such as 2"
    if re.fullmatch(r"\d{1,4} ?[DWMY][A-Z]*", word):
        return "; times are years: write 6M as 0.5"
    if re.fullmatch(r"\d{4}-\d\d-\d\d", word):
        return "; year_fraction turns dates into years, and dated builds trades from them"
    return ""


def _signs_of_words(array: NDArray[Any], meanings: Mapping[str, float]) -> FloatArray:
    """Return the sign of each word, and 0 for what is not a side."""
    words = array.astype(str, copy=False).reshape(-1) if array.dtype.kind != "T" else array.ravel()
    signs = np.zeros(words.shape)
    # A book has many trades but few spellings, so each pass settles one spelling everywhere.
    while not signs.all():
        word = words[np.argmax(signs == 0)]
        sign = meanings.get(word.strip().lower())
        if sign is None:
            break
        signs[words == word] = sign
    return signs.reshape(array.shape)
