"""Bermudan swaptions, callable bonds and OAS, beside QuantLib's tree of 100 steps.

One thread, one trade a call. Errors are against our own lattice at four times its resolution.
"""

import time
from functools import partial

import numpy as np
import QuantLib as ql

import karasinski as bk
from common import (
    DAY_COUNT,
    MEAN_REVERSION,
    TODAY,
    VOLATILITY,
    arguments,
    curve_from,
    date_at,
    quantlib_curve,
    quantlib_swap,
    seconds,
    standard_model,
    tree_engine,
)

MATURITY, COUPON, QUOTE = 30, 0.05, 0.97
CALLS = np.arange(2, 2 * MATURITY) / 2


def timed(works, rounds=10):
    """Each one's result and least time. They take turns, so that all meet the same load."""
    times = [[seconds(work, 3, time.thread_time) for work in works] for _ in range(rounds)]
    return [(work(), best) for work, best in zip(works, np.min(times, axis=0), strict=True)]


def compare(title, exact, *works):
    ours, theirs = timed(works)
    print(f"{title}: {theirs[1] / ours[1]:.0f} times QuantLib's rate")
    for name, (value, elapsed) in (("karasinski", ours), ("QuantLib", theirs)):
        error = 1e4 * abs(value - exact)
        print(f"  {name:<11}{1e3 * elapsed:8.3f} ms  {value:.8f}  error {error:.2g} bp")


def quantlib_callable(handle):
    calls = ql.CallabilitySchedule()
    for t in CALLS:
        par = ql.BondPrice(100.0, ql.BondPrice.Clean)
        calls.append(ql.Callability(par, ql.Callability.Call, date_at(t)))
    dates = ql.MakeSchedule(TODAY, date_at(MATURITY), ql.Period("6M"))
    bond = ql.CallableFixedRateBond(
        0, 100.0, dates, [COUPON], DAY_COUNT, ql.Unadjusted, 100.0, TODAY, calls
    )
    model = ql.BlackKarasinski(handle, MEAN_REVERSION, VOLATILITY)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, 100))
    return bond


def bermudan(model, fine, handle):
    trade = bk.BermudanSwaption(1, 9)
    swap = quantlib_swap(handle, 1, 9, bk.forward_rate(trade, model))
    peer = ql.Swaption(swap, ql.BermudanExercise([date_at(t) for t in range(1, 10)]))
    peer.setPricingEngine(tree_engine(handle))
    compare(
        "1 into 9 annual Bermudan",
        bk.price(trade, fine),
        lambda: bk.price(trade, model),
        lambda: peer.recalculate() or peer.NPV(),
    )


def spread(model, fine, handle):
    bond = bk.CallableBond(MATURITY, COUPON, 2, CALLS)
    peer = quantlib_callable(handle)
    compare(
        "OAS of a 30-year semiannual callable",
        bk.oas(bond, fine, QUOTE),
        lambda: bk.oas(bond, model, QUOTE),
        lambda: peer.OAS(100 * QUOTE, handle, DAY_COUNT, ql.Continuous, ql.NoFrequency),
    )


def window(model, fine):
    schedules = {
        "coupon dates": bk.CallableBond(MATURITY, COUPON, 2, CALLS),
        "window": bk.CallableBond(MATURITY, COUPON, 2, 1, call_until=MATURITY),
        "every day": bk.CallableBond(MATURITY, COUPON, 2, np.arange(360, 360 * MATURITY) / 360),
    }
    exact = bk.price(schedules["window"], fine)
    print("The same bond, callable at any time after a year")
    results = timed([partial(bk.price, bond, model) for bond in schedules.values()], rounds=3)
    for name, (value, elapsed) in zip(schedules, results, strict=True):
        print(f"  {name:<13}{1e3 * elapsed:8.3f} ms  error {1e4 * abs(value - exact):.2g} bp")


def main():
    curve = curve_from(arguments(__doc__).parse_args())
    model = standard_model(curve)
    fine = bk.Model._fit(curve, MEAN_REVERSION, VOLATILITY, 0.0, refinement=4)
    handle = quantlib_curve(curve)
    bermudan(model, fine, handle)
    spread(model, fine, handle)
    window(model, fine)


if __name__ == "__main__":
    main()
