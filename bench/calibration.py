"""Calibration against QuantLib's Levenberg-Marquardt on its 100-step tree, on one thread.

Both fit the mean reversion and the volatility to 30 at-the-money normal vols. Our fits to a whole
matrix and to a smile are set against that same time. Each fit's RMSE is measured on the grid.
"""

import time

import numpy as np
import QuantLib as ql

import common
import karasinski as bk

EXPIRIES = np.array([1 / 12, 0.25, 0.5, 0.75, 1, 1.5, *range(2, 11), 15, 20, 25, 30])
TENORS = np.array([*range(1, 11), 15, 20, 25, 30])
OFFSETS = 1e-4 * np.array([0, *np.outer([-1, 1], [25, 50, 75, 100, 150, 200, 300, 400]).flat])


def made_up_quotes(expiry, tenor, offset=0.0):
    """A humped surface with a smile, which the model cannot match."""
    level = (0.0055 + 0.0075 * np.exp(-expiry / 13 - tenor / 30)) * (1 - np.exp(-9 * expiry) / 3)
    vol = np.hypot(level + 0.05 * offset, 0.3 * offset / (1 + expiry) ** 0.25)
    return bk.SwaptionQuotes(expiry, tenor, vol, vol_type="normal", strike_offset=offset)


def quantlib_fit(curve, quotes):
    """Its parameters. It starts near the answer, because it stalls from its default start."""
    handle = common.quantlib_curve(curve)
    model = ql.BlackKarasinski(handle, common.MEAN_REVERSION, common.VOLATILITY)
    index = common.quantlib_index(handle)
    engine = ql.TreeSwaptionEngine(model, 100)
    helpers = []
    for expiry, tenor, vol in zip(quotes.expiry, quotes.tenor, quotes.vol, strict=True):
        periods = (ql.Period(round(years), ql.Years) for years in (expiry, tenor))
        legs = index, ql.Period("1Y"), common.DAY_COUNT, common.DAY_COUNT, handle
        errors = ql.BlackCalibrationHelper.ImpliedVolError, ql.nullDouble(), 1.0, ql.Normal
        quote = ql.QuoteHandle(ql.SimpleQuote(vol))
        helpers.append(ql.SwaptionHelper(*periods, quote, *legs, *errors))
        helpers[-1].setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 100, 1e-8, 1e-8, 1e-8))
    return tuple(model.params())


def report(name, curve, quotes, parameters, seconds, peer):
    b, sigma = parameters
    fit = bk.calibrate(curve, quotes, mean_reversion=b, volatility=sigma, engine="grid")
    print(
        f"{name:<18}{len(quotes):>7,}{1e3 * seconds:>10.2f}{peer / seconds:>9,.0f}"
        f"{b:>11.6f}{sigma:>10.6f}{1e4 * fit.rmse:>10.4f}"
    )


def main():
    parser = common.arguments(__doc__)
    parser.add_argument("--matrix", help="a file of ATM normal vols; by default 266 of our own")
    parser.add_argument("--smile", help="a file of normal vols by strike; by default 1,836")
    options = parser.parse_args()
    curve = common.curve_from(options)
    matrix = made_up_quotes(EXPIRIES[:, None], TENORS)
    some = (
        EXPIRIES[[0, 1, 2, 4, 6, 7, 9, 11, 14, 15, 16, 18]],
        TENORS[[0, 1, 2, 4, 6, 9, 10, 11, 13]],
    )
    smile = made_up_quotes(*np.ix_(*some, OFFSETS))
    if options.matrix:
        matrix = bk.read_quotes(options.matrix, vol_type="normal")
    if options.smile:
        smile = bk.read_quotes(options.smile, vol_type="normal")
    thirty = matrix[
        np.isin(matrix.expiry, [1, 2, 3, 5, 7, 10]) & np.isin(matrix.tenor, [1, 2, 5, 7, 10])
    ]
    print(f"{'':<18}{'quotes':>7}{'ms':>10}{'ratio':>9}{'b':>11}{'σ':>10}{'RMSE, bp':>10}")
    began = time.thread_time()
    parameters = quantlib_fit(curve, thirty)
    peer = time.thread_time() - began
    report("QuantLib", curve, thirty, parameters, peer, peer)
    for name, quotes, repeats in ("ours", thirty, 50), ("matrix", matrix, 5), ("smile", smile, 5):
        model = bk.calibrate(curve, quotes).model
        seconds = common.seconds(
            lambda quotes=quotes: bk.calibrate(curve, quotes, threads=1), repeats, time.thread_time
        )
        report(name, curve, quotes, (model.mean_reversion, model.volatility), seconds, peer)


if __name__ == "__main__":
    main()
