import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import karasinski as bk

EPS = np.finfo(float).eps
FORWARD = 0.03
DISTANCES = [0, 1e-9, 1e-3, 0.1, 0.34, 0.7, 1.5, 2.8, 3, 6, 12, 25, 35]


def exact_black(forward, strike, s, sign):
    forward, strike, s = map(mp.mpf, (forward, strike, s))
    d = mp.log(forward / strike) / s + s / 2
    price = sign * (forward * mp.ncdf(sign * d) - strike * mp.ncdf(sign * (d - s)))
    return price, forward * mp.npdf(d)


def exact_normal(forward, strike, s, sign):
    d = sign * (mp.mpf(forward) - strike) / s
    return s * (d * mp.ncdf(d) + mp.npdf(d)), mp.npdf(d)


def check_against(exact, price, vol, strike, s, distance):
    for sign in 1, -1:
        with mp.workdps(60):
            value, vega = map(float, exact(FORWARD, strike, s, sign))
        ours = price(FORWARD, strike, 4, s / 2, side=sign)
        assert_allclose(ours, value, rtol=6 * EPS * (1 + distance**2))
        time_value = value - max(sign * (FORWARD - strike), 0)
        if time_value == value or time_value > 1e-12 * max(strike, FORWARD):
            implied = vol(value, FORWARD, strike, 4, side=sign)
            assert_allclose(implied, s / 2, rtol=6 * EPS * (1 + value / (vega * s)))


@pytest.mark.parametrize("s", [1e-12, 1e-6, 1e-3, 0.05, 0.3, 0.69, 0.71, 1.3, 2, 5, 9])
def test_black_against_mpmath(s):
    for distance, direction in itertools.product(DISTANCES, [1, -1]):
        if distance * s < 200:
            strike = FORWARD * math.exp(direction * distance * s)
            check_against(exact_black, bk.black_price, bk.black_vol, strike, s, distance)


@pytest.mark.parametrize("s", [1e-12, 1e-6, 0.01, 3])
def test_normal_against_mpmath(s):
    for distance, direction in itertools.product(DISTANCES, [1, -1]):
        strike = FORWARD + direction * distance * s
        check_against(exact_normal, bk.normal_price, bk.normal_vol, strike, s, distance)


def test_round_trips_over_the_whole_plane():
    rng = np.random.default_rng(1)
    s = np.exp(rng.uniform(np.log(1e-8), np.log(6), 200_000))
    distance = 30 * rng.uniform(0, 1, s.size) ** 4
    strike = np.exp(distance * s)
    assert_allclose(bk.black_vol(bk.black_price(1, strike, 1, s), 1, strike, 1), s, rtol=3e-14)
    strike = distance * s
    assert_allclose(bk.normal_vol(bk.normal_price(0, strike, 1, s), 0, strike, 1), s, rtol=2e-15)


@given(st.floats(1e-300, 1, exclude_max=True), st.floats(1, 1e100))
def test_every_price_within_the_bounds_has_a_vol(price, strike):
    assert_allclose(bk.black_price(1, strike, 1, bk.black_vol(price, 1, strike, 1)), price, 2e-12)


@given(st.lists(st.floats(), min_size=4, max_size=4), st.sampled_from([1, -1]))
def test_any_input_gives_a_finite_number_or_a_refusal(numbers, sign):
    for formula in bk.black_price, bk.normal_price, bk.black_vol, bk.normal_vol:
        try:
            result = formula(*numbers, side=sign)
        except bk.InputError:
            continue
        assert 0 <= result < math.inf


def test_the_shift_moves_forward_and_strike():
    price = bk.black_price(-0.002, -0.004, 5, 0.2, side="put", shift=0.02)
    assert_allclose(price, float(exact_black(0.018, 0.016, 0.2 * 5**0.5, -1)[0]), rtol=1e-14)
    assert_allclose(bk.black_vol(price, -0.002, -0.004, 5, side="put", shift=0.02), 0.2, 1e-14)


def test_limits():
    for price, vol in (bk.black_price, bk.black_vol), (bk.normal_price, bk.normal_vol):
        assert price(0.5, [0.25, 0.5, 1], 0, 0.2).tolist() == [0.25, 0, 0]
        assert price(0.5, [0.25, 0.5, 1], 1, 0, side="receiver").tolist() == [0, 0, 0.5]
        # Rounding leaves the first of these just below F - K, and the second just above.
        assert not vol([0.01, 0.02, 0], [0.05, 0.03, 0.01], [0.04, 0.01, 0.02], 1).any()
    assert bk.black_price(0.5, 0.75, 1, 1e6) == 0.5
    assert_allclose(bk.normal_vol(1e-310, 0, 1e-310, 1), 1e-310 * bk.normal_vol(1, 0, 1, 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.black_price(-0.01, 0.02, 1, 0.2), "forward = -0.01: .*shift above 0.01"),
        (lambda: bk.black_price(0.01, [0.02, 0], 1, 0.2), r"strike\[1\] = 0: "),
        (lambda: bk.normal_price(0.01, 0.02, -1, 0.01), "expiry = -1: must not be negative"),
        (lambda: bk.normal_price(0.01, 0.02, 1, -0.01), "vol = -0.01: must not be negative"),
        (lambda: bk.normal_price(math.nan, 0.02, 1, 0.01), "forward = nan: must be finite"),
        (lambda: bk.normal_vol(0.005, 0.03, 0.02, 1), "below the intrinsic value 0.01"),
        (lambda: bk.normal_vol(0.005, 0.02, 0.02, 0), "expiry = 0: must be positive"),
        (lambda: bk.black_vol(0.03, 0.03, 0.04, 1), "must be below 0.03"),
        (lambda: bk.black_vol(0.05, 0.03, 0.04, 1, side="put"), "must be below 0.04"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bk.InputError, match=message):
        call()
