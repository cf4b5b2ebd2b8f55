"""What the benchmarks share: the market, the standard book, the clock and QuantLib's tree."""

import argparse
import math
import resource
import sys
import time

import numpy as np
import QuantLib as ql

import karasinski as bk

MEAN_REVERSION, VOLATILITY = 0.05, 0.25
TODAY = ql.Date(15, ql.January, 2024)
# Whole months are exact twelfths of a year, so QuantLib's trades are ours to the last digit.
DAY_COUNT = ql.Thirty360(ql.Thirty360.BondBasis)


def arguments(description):
    """A parser with the --curve option."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--curve", help="any curve file; by default an inverted curve of our own")
    return parser


def curve_from(options):
    if options.curve:
        return bk.read_curve(options.curve)
    times = np.array([0.25, 0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 40, 50])
    return bk.Curve.from_par_rates(times, 0.038 + 0.016 * np.exp(-times / 2.5) - 6e-5 * times)


def standard_model(curve):
    return bk.Model.fit(curve, MEAN_REVERSION, VOLATILITY)


def standard_book(model, size=100_000):
    """Annual swaptions, each with its own expiry, and its own strike within two deviations."""
    random = np.random.default_rng(1)
    expiry = random.uniform(0.25, 10, size)
    tenor = random.choice([1.0, 2.0, 5.0, 10.0], size)
    forward = bk.forward_rate(bk.Swaption(expiry, tenor), model)
    strike = forward * np.exp(0.2 * np.sqrt(expiry) * random.uniform(-2, 2, size))
    return bk.Swaption(expiry, tenor, strike, side=random.choice([1.0, -1.0], size))


def seconds(work, repeats=5, clock=time.perf_counter):
    """The least time that `work()` takes."""
    best = math.inf
    for _ in range(repeats):
        start = clock()
        work()
        best = min(best, clock() - start)
    return best


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def date_at(years):
    """The date that is the nearest whole number of months from today."""
    return TODAY + ql.Period(round(12 * years), ql.Months)


def quantlib_curve(curve):
    """The same log-linear curve, with its pillars on whole months, to 70 years."""
    ql.Settings.instance().evaluationDate = TODAY
    times = np.unique(np.round(12 * np.append(curve.times[curve.times < 70], [0, 70]))) / 12
    factors = curve.discount(times).tolist()
    return ql.YieldTermStructureHandle(ql.DiscountCurve([*map(date_at, times)], factors, DAY_COUNT))


def quantlib_index(handle):
    calendar = ql.NullCalendar()
    return ql.IborIndex(
        "1Y",
        ql.Period("1Y"),
        0,
        ql.USDCurrency(),
        calendar,
        ql.Unadjusted,
        False,
        DAY_COUNT,
        handle,
    )


def quantlib_swap(handle, start, tenor, strike, side="payer"):
    dates = ql.Schedule([date_at(start + i) for i in range(round(tenor) + 1)])
    kind = ql.Swap.Payer if side == "payer" else ql.Swap.Receiver
    index = quantlib_index(handle)
    return ql.VanillaSwap(kind, 1.0, dates, strike, DAY_COUNT, dates, index, 0.0, DAY_COUNT)


def tree_engine(handle, steps=100):
    return ql.TreeSwaptionEngine(ql.BlackKarasinski(handle, MEAN_REVERSION, VOLATILITY), steps)


def quantlib_prices(handle, book, engine):
    """The prices of `book`, whose expiries must be whole months, and the seconds that one takes."""
    options = []
    for trade in book:
        swap = quantlib_swap(handle, trade.expiry, trade.tenor, trade.strike, trade.side)
        options.append(ql.Swaption(swap, ql.EuropeanExercise(date_at(trade.expiry))))
        options[-1].setPricingEngine(engine)
    best = seconds(lambda: [option.recalculate() for option in options], repeats=3)
    return np.array([option.NPV() for option in options]), best / len(options)


def monthly_sample(book, size=60):
    """The first trades of `book`, with their expiries rounded to months, for QuantLib."""
    head = book[:size]
    return bk.Swaption(np.round(12 * head.expiry) / 12, head.tenor, head.strike, head.side)


def vol_errors(prices, book, model):
    """Each price's distance from the grid's, in bp of Black volatility."""
    vol = bk.implied_vol(book, model, "black", engine="grid")
    terms = bk.forward_rate(book, model), book.strike, book.expiry
    up, down = (bk.black_price(*terms, vol + step) for step in (5e-5, -5e-5))
    return np.abs(prices - bk.price(book, model, "grid")) / (bk.annuity(book, model) * (up - down))
