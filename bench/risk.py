"""The Greeks of the standard book, as a multiple of its pricing, beside bumps of QuantLib's tree.

All is on one thread. Errors are against central differences on the grid: a delta's as a share of
the trade's largest bucket, and a vega's as a share of itself.
"""

import time
from functools import partial

import numpy as np
import QuantLib as ql

import common
import karasinski as bk

B, SIGMA = common.MEAN_REVERSION, common.VOLATILITY


def moved(curve, change):
    return bk.Curve.from_zero_rates(curve.times, curve.zero_rate(curve.times) + change)


def differences(prices, curve, rate_step, step):
    """Delta, vega and the slope in mean reversion, from `prices(curve, b, sigma)`."""
    delta = [
        prices(moved(curve, bump), B, SIGMA) - prices(moved(curve, -bump), B, SIGMA)
        for bump in rate_step * np.eye(len(curve.times))
    ]
    vega = prices(curve, B, SIGMA + step) - prices(curve, B, SIGMA - step)
    reversion = prices(curve, B + step, SIGMA) - prices(curve, B - step, SIGMA)
    return np.transpose(delta) / (2 * rate_step), vega / (2 * step), reversion / (2 * step)


def on_the_grid(book, curve):
    return differences(lambda *m: bk.price(book, bk.Model.fit(*m), "grid"), curve, 1e-6, 2e-4)


def on_the_tree(book, curve):
    """By the usual bumps, and the seconds that one trade's take if each is one-sided."""
    costs = []

    def prices(curve, b, sigma):
        handle = common.quantlib_curve(curve)
        engine = ql.TreeSwaptionEngine(ql.BlackKarasinski(handle, b, sigma), 100)
        values, seconds = common.quantlib_prices(handle, book, engine)
        costs.append(seconds)
        return values

    greeks = differences(prices, curve, 1e-4, 0.01)
    return greeks, min(costs), 1 + len(costs) // 2


def row(name, seconds, pricing, found=None, exact=None):
    errors = ""
    if found is not None:
        delta = np.abs(found[0] - exact[0]).max(axis=1) / np.abs(exact[0]).max(axis=1)
        errors = f"{delta.max():>14.4%}{np.abs(found[1] / exact[1] - 1).max():>14.4%}"
    print(f"{name:<34}{1e6 * seconds:>12,.2f}{seconds / pricing:>12.1f}{errors}")


def main():
    curve = common.curve_from(common.arguments(__doc__).parse_args())
    model = common.standard_model(curve)
    book = common.standard_book(model)
    head, sample = book[:2000], common.monthly_sample(book, 12)
    exact = on_the_grid(head, curve)

    def cost(function, trades, engine, **options):
        work = partial(function, trades, model, engine, 1, **options)
        return common.seconds(work, clock=time.process_time) / trades.size

    print(f"{len(curve.times)} pillars")
    print(f"{'':<34}{'µs a trade':>12}{'× pricing':>12}{'worst delta':>14}{'worst vega':>14}")
    for engine, trades in ("auto", book), ("kl", book), ("grid", head):
        pricing = cost(bk.price, trades, engine)
        risk = bk.risk(head, model, engine)
        row(f"{engine}, price", pricing, pricing)
        first_order = cost(bk.risk, trades, engine, gamma=False)
        row(f"{engine}, first-order Greeks", first_order, pricing, (risk.delta, risk.vega), exact)
        row(f"{engine}, with gamma", cost(bk.risk, trades, engine), pricing)
        if engine == "auto":
            ours = first_order
    greeks, pricing, count = on_the_tree(sample, curve)
    row("QuantLib tree, price", pricing, pricing)
    row(
        "QuantLib tree, bump and reprice",
        count * pricing,
        pricing,
        greeks,
        on_the_grid(sample, curve),
    )
    print(
        f"auto's first-order Greeks are {count * pricing / ours:,.0f} times as fast as the tree's"
    )
    print("The tree's time is for one-sided bumps, and its errors are for central ones.")


if __name__ == "__main__":
    main()
