"""Every engine on the standard book, beside QuantLib's 100-step tree, in one run.

Errors are in bp of Black volatility against the grid, and the grid's own against one twice as fine.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import QuantLib as ql

import common
import karasinski as bk


def row(name, seconds, tree, errors=None):
    error = "" if errors is None else f"{errors.max():>12.4f}{np.median(errors):>10.4f}"
    print(f"{name:<36}{1e6 * seconds:>10.2f}{tree / seconds:>10,.0f}{error}")


def working_memory(model, size):
    """In a new process: how far the peak rises beyond the inputs and the result."""
    random = np.random.default_rng(1)
    columns = [random.uniform(*span, size) for span in ((0.25, 10), (1, 11), (0.03, 0.05))]
    np.floor(columns[1], out=columns[1])
    for column in columns:
        column.flags.writeable = False
    before = common.peak_megabytes()
    prices = bk.price(bk.Swaption(*columns), model)
    return common.peak_megabytes() - before - prices.nbytes / 1e6


def main():
    curve = common.curve_from(common.arguments(__doc__).parse_args())
    model = common.standard_model(curve)
    book = common.standard_book(model)
    head, sample = book[:5000], common.monthly_sample(book)
    handle = common.quantlib_curve(curve)
    tree_prices, tree = common.quantlib_prices(handle, sample, common.tree_engine(handle))

    def rate(trades, engine, threads=1):
        return common.seconds(partial(bk.price, trades, model, engine, threads)) / trades.size

    print(f"{'':<36}{'µs':>10}{'× tree':>10}{'worst, bp':>12}{'median':>10}")
    row("QuantLib tree, 100 steps", tree, tree, common.vol_errors(tree_prices, sample, model))
    closed_form = ql.JamshidianSwaptionEngine(ql.HullWhite(handle, common.MEAN_REVERSION, 0.01))
    row(
        "QuantLib Hull-White, closed form",
        common.quantlib_prices(handle, sample, closed_form)[1],
        tree,
    )

    finer = bk.Model._fit(curve, model.mean_reversion, model.volatility, model.shift, 2.0)
    best = bk.simd_path()
    for path in reversed(bk.simd_paths()):
        bk.set_simd_path(path)
        for engine in "auto", "kl", "classic", "grid":
            prices = bk.price(head, finer if engine == "grid" else model, engine)
            seconds = rate(book if path == best or engine != "grid" else head, engine)
            row(f"{engine}, {path}", seconds, tree, common.vol_errors(prices, head, model))
    bk.set_simd_path(best)

    for engine in "auto", "classic":
        one, two = rate(book, engine), rate(book, engine, threads=2)
        row(f"{engine}, two threads ({one / two:.2f} times one)", two, tree)
    trade = bk.Swaption(5, 5, 0.04)
    for engine in "auto", "classic":
        calls = common.seconds(lambda e=engine: [bk.price(trade, model, e) for _ in range(1000)])
        row(f"{engine}, one scalar call", calls / 1000, tree)
    calls = common.seconds(lambda: [bk.price(bk.Swaption(5, 5, 0.04), model) for _ in range(1000)])
    row("auto, building the trade too", calls / 1000, tree)
    surface = bk.Swaption(
        np.arange(1.0, 11)[:, None, None], np.arange(1.0, 11)[:, None], np.linspace(0.02, 0.06, 21)
    )
    row("grid, 10 × 10 surface of 21 strikes", rate(surface, "grid"), tree)
    row("Model.fit", common.seconds(partial(common.standard_model, curve), 50), tree)

    print(f"auto took the grid for {np.mean(bk.valuation(book, model).engine == 'grid'):.2%}")
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        extra = pool.submit(working_memory, model, 10_000_000).result()
    print(f"working memory for ten million trades: {extra:.1f} MB")


if __name__ == "__main__":
    main()
