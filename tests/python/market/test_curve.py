import copy
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import karasinski as bk

TIMES = [0.25, 1.0, 2.6, 5.0, 12.0, 30.0]
RATES = [0.05, 0.045, -0.004, 0.03, 0.035, 0.032]


def par_rate(curve, maturity, frequency):
    dates = np.arange(maturity, 1e-9, -1 / frequency)[::-1]
    return (1 - curve.discount(maturity)) / (np.diff(dates, prepend=0) @ curve.discount(dates))


def test_interpolates_log_linearly_and_continues_the_last_forward():
    curve = bk.Curve.from_discount_factors([0, 1, 3], np.exp([0, -0.02, -0.1]))
    assert curve.times.tolist() == [1, 3]
    assert_allclose(curve.discount_factors, np.exp([-0.02, -0.1]), rtol=1e-15)
    t = [0, 0.5, 1, 2, 3, 5]
    assert_allclose(curve.discount(t), np.exp([0, -0.01, -0.02, -0.06, -0.1, -0.18]), rtol=1e-15)
    assert_allclose(curve.forward(t), [0.02, 0.02, 0.04, 0.04, 0.04, 0.04], rtol=1e-14)
    assert_allclose(curve.zero_rate(t), [0.02, 0.02, 0.02, 0.03, 0.1 / 3, 0.036], rtol=1e-14)
    assert type(curve.discount(1)) is float


@pytest.mark.parametrize(
    ("compounding", "factor"),
    [
        ("continuous", math.exp(-0.21)),
        ("simple", 1 / 1.21),
        ("annual", 1.07**-3),
        ("semiannual", 1.035**-6),
        ("quarterly", 1.0175**-12),
        ("monthly", (1 + 0.07 / 12) ** -36),
    ],
)
def test_compounding(compounding, factor):
    curve = bk.Curve.from_zero_rates([1, 3], [0.01, 0.07], compounding=compounding)
    assert_allclose(curve.discount(3), factor, rtol=1e-14)
    if compounding != "simple":
        assert_allclose(bk.Curve.flat(0.07, compounding=compounding).discount(3), factor, 1e-14)


@pytest.mark.parametrize("day", ["inverted", "negative"])
def test_bootstrap_reproduces_the_market_curves(market, day):
    table = market.table(day, "curve")
    curve = bk.Curve.from_par_rates(table.time, market.table(day, "swap_rates").par_rate)
    assert_allclose(curve.discount_factors, table.discount_factor, rtol=0, atol=6e-12)


@given(st.lists(st.floats(-0.03, 0.2), min_size=6, max_size=6), st.sampled_from([1, 2, 4, 12]))
def test_bootstrap_recovers_a_curve_from_its_par_rates(forwards, frequency):
    factors = np.exp(-np.cumsum(np.diff(TIMES, prepend=0) * forwards))
    curve = bk.Curve.from_discount_factors(TIMES, factors)
    rates = [par_rate(curve, t, frequency) for t in TIMES]
    solved = bk.Curve.from_par_rates(TIMES, rates, frequency=frequency)
    assert_allclose(solved.discount_factors, factors, rtol=1e-11)


@pytest.mark.parametrize("frequency", [1, 2, 12])
def test_par_jacobian_matches_differences(frequency):
    def zeros(bump):
        return bk.Curve.from_par_rates(TIMES, RATES + bump, frequency=frequency).zero_rate(TIMES)

    expected = np.transpose([(zeros(h) - zeros(-h)) / 2e-6 for h in 1e-6 * np.eye(6)])
    curve = bk.Curve.from_par_rates(TIMES, RATES, frequency=frequency)
    assert_allclose(bk._core.par_delta(np.eye(6), curve._native), expected, rtol=0, atol=1e-8)
    with pytest.raises(bk.InputError, match="from_par_rates"):
        bk._core.par_delta(np.eye(1), bk.Curve.flat(0.03)._native)


@pytest.mark.parametrize("build", [bk.Curve.from_zero_rates, bk.Curve.from_par_rates])
def test_is_an_immutable_value(build):
    curve = build(TIMES, RATES)
    saved = bk.Curve._from_dict(json.loads(json.dumps(curve._to_dict())))
    for twin in pickle.loads(pickle.dumps(curve)), copy.deepcopy(curve), saved:
        assert twin == curve
        assert hash(twin) == hash(curve)
        assert twin._to_dict() == curve._to_dict()
    assert curve != build(TIMES, np.add(RATES, 1e-12))
    assert "6 pillars" in repr(curve)
    with pytest.raises(AttributeError, match="immutable"):
        curve.times = TIMES
    with pytest.raises(ValueError, match="read-only"):
        curve.times[0] = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.flat(2.0), r"rate = 2: .*percent, pass 0.02"),
        (lambda c: c.flat(450), r"basis points, pass 0.045"),
        (lambda c: c.flat(math.nan), "must be finite"),
        (lambda c: c.flat(0.02, compounding="simple"), "from_zero_rates"),
        (lambda c: c.flat(0.02, compounding="daily"), "compounding = 'daily': must be one of"),
        (lambda c: c.from_zero_rates([1, 2], [0.02, 2.0]), r"rates\[1\] = 2: .*percent"),
        (lambda c: c.from_zero_rates([1, 1], [0.02, 0.02]), r"times\[1\] = 1: must be later"),
        (lambda c: c.from_zero_rates([1, 2], [0.02]), "1 values for 2 times"),
        (lambda c: c.from_zero_rates([], []), "at least one"),
        (lambda c: c.from_zero_rates([30, 365], [0.02, 0.02]), "not months, days or dates"),
        (lambda c: c.from_zero_rates([20], [-0.1], compounding="simple"), "must be positive"),
        (lambda c: c.from_zero_rates(np.linspace(1, 9, 20_001), np.zeros(20_001)), "at most 20000"),
        (lambda c: c.from_discount_factors([1], [98.0]), "not in percent"),
        (lambda c: c.from_discount_factors([1], [0.04]), "use from_zero_rates"),
        (lambda c: c.from_discount_factors([1], [0.0]), "must be positive"),
        (lambda c: c.from_discount_factors([0, 1], [0.99, 0.9]), "must be 1 at time 0"),
        (lambda c: c.from_par_rates([0, 1], [0.02, 0.02]), "mature after 0"),
        (lambda c: c.from_par_rates([29, 30], [0.01, 0.2]), r"rates\[1\] = 0.2: is too high"),
        (lambda c: c.from_par_rates([1], [0.02], frequency=0.5), "whole number"),
        (lambda c: c.flat(0.02).discount([1, -1]), r"t\[1\] = -1"),
        (lambda c: c.flat(-0.02).discount(1e9), "overflows"),
        (lambda c: c._from_dict({"times": [1]}), "must hold"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bk.InputError, match=message):
        call(bk.Curve)
