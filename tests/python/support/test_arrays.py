import datetime
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis.extra.numpy import mutually_broadcastable_shapes
from numpy.testing import assert_array_equal

import karasinski as bk


def intrinsic(forward, strike=0, side="payer"):
    return bk.normal_price(forward, strike, 0, 0, side=side)


@given(mutually_broadcastable_shapes(num_shapes=2, max_dims=4, min_side=0, max_side=3))
def test_broadcasts_like_numpy_in_any_layout(shapes):
    rng = np.random.default_rng(0)
    forward, strike = (rng.uniform(size=shape) for shape in shapes.input_shapes)
    packed = np.zeros(forward.shape, dtype="i1,f8")
    packed["f1"] = forward
    reversed_twice = np.flip(np.flip(forward).copy())
    for view in forward, forward.copy("F"), reversed_twice, packed["f1"], forward.astype(">f8"):
        result = intrinsic(view, strike)
        assert np.shape(result) == shapes.result_shape
        assert_array_equal(result, np.maximum(forward - strike, 0))


@pytest.mark.parametrize("wrap", [list, tuple, np.array, pd.Series, pl.Series, pa.array])
def test_takes_any_column(wrap):
    sides = wrap(["payer", "Receiver", " CALL", "put"])
    assert intrinsic(wrap([5, 1, 4, 0]), 2, sides).tolist() == [3, 1, 2, 2]


def test_takes_any_real_number():
    values = [Decimal("0.5"), Fraction(1, 4), np.float32(2), 3]
    assert intrinsic(values).tolist() == [0.5, 0.25, 2, 3]
    assert all(type(intrinsic(value)) is float for value in values)
    assert intrinsic(np.ma.array([1.0], mask=False)).tolist() == [1]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("0.03", "forward = '0.03': must be a number, not text"),
        ([0.03, "4%"], r"forward\[1\] = '4%'"),
        ([1, 2j], r"forward\[1\] = 2j: must be a real number"),
        (None, "forward = None: .*missing"),
        (True, "not a truth value"),
        (datetime.date(2030, 1, 1), "year fractions"),
        (np.array(["2030-01-01"], dtype="datetime64[ns]"), "2030-01-01.*year fractions"),
        (np.timedelta64(3, "D"), "year fractions"),
        (np.ma.array([1, 2], mask=[0, 1]), r"forward\[1\]: is masked"),
        ([[1, 2], [3]], "rectangular"),
        ({1, 2}, "not a set"),
        ([10**400], r"forward\[0\]: must be a finite number"),
    ],
)
def test_refuses_what_is_not_a_number(value, message):
    with pytest.raises(bk.InputError, match=message):
        intrinsic(value)


@pytest.mark.parametrize("side", ["buy", 0, None, True, np.nan, ""])
def test_refuses_what_is_not_a_side(side):
    with pytest.raises(bk.InputError, match="side = .*must be 'payer' or 'receiver'"):
        intrinsic(1, side=side)
    with pytest.raises(bk.InputError, match=r"side\[1\] = "):
        intrinsic(1, side=["put", side])


def test_names_the_shapes_that_clash():
    with pytest.raises(bk.InputError, match=r"strike: shape \(3,\) .* forward's shape \(2,\)"):
        intrinsic([1, 2], [1, 2, 3])


def test_the_error_keeps_its_parts_through_pickling():
    with pytest.raises(ValueError, match=r"^forward\[3\] = inf: must be finite") as caught:
        intrinsic([[1, 2], [3, np.inf]])
    error = pickle.loads(pickle.dumps(caught.value))
    assert type(error) is bk.InputError
    assert (error.argument, error.index, str(error)) == ("forward", 3, str(caught.value))
    assert str(error) == f"forward[3]{error.detail}"
