"""Schedules with thousands of exercise dates, with and without notice."""

import numpy as np
import pytest

import karasinski as bk
from domain import inverted_curve
from greeks import check_greeks

MODEL = bk.Model.fit(inverted_curve(), 0.05, 0.3)
NOTICE = 30 / 365


def callable_on(count, notice):
    return bk.CallableBond(6, 0.045, 2, np.linspace(1, 5.9, count), notice=notice)


@pytest.mark.parametrize("notice", [0, NOTICE, 0.7])
def test_ever_more_dates_converge_to_the_window(notice):
    counts = np.array([250, 1000, 4000])
    prices = [bk.price(callable_on(count, notice), MODEL) for count in counts]
    window = bk.CallableBond(6, 0.045, 2, 1, call_until=5.9, notice=notice)
    # The first term of the error is proportional to the gap between dates.
    assert (np.diff(prices) < 0).all()
    assert prices[2] + (prices[2] - prices[1]) / 3 == pytest.approx(
        bk.price(window, MODEL), abs=3e-6
    )


@pytest.mark.parametrize("notice", [NOTICE, 1.3])
def test_dates_that_are_never_worth_calling_on_change_nothing(notice):
    """With them, the other dates' flows wait in interpolated bonds."""
    real, idle = np.arange(2, 6, 0.37), np.linspace(1.5, 5.9, 300)
    times, prices = np.r_[real, idle], np.r_[np.ones(len(real)), np.full(len(idle), 1.5)]
    crowded = bk.CallableBond(6, 0.045, 2, times, prices, notice=notice)
    plain = bk.CallableBond(6, 0.045, 2, real, notice=notice)
    assert bk.price(crowded, MODEL) == pytest.approx(bk.price(plain, MODEL), abs=1e-7)


def test_greeks_when_the_sweep_is_repeated_in_stretches():
    check_greeks(callable_on(450, NOTICE), MODEL, "auto")
