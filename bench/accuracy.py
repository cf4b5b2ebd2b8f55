"""Error against time, for our engines and for QuantLib's tree. It needs matplotlib.

The trades are of the desk book, with expiries in whole months. The exact prices are from a grid
twice as fine as the usual one, and each point is the worst error, with a line down to the median.
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np

import common
import karasinski as bk

TREE_STEPS = 25, 50, 100, 200, 400, 800
OURS, THEIRS = "#1f6fb4", "#c2571a"


def draw(points, path):
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "karasinski", "font.size": 10})
    figure, axes = plt.subplots(figsize=(7.5, 4.4), layout="constrained")
    for name, (seconds, errors) in points.items():
        colour = THEIRS if name.endswith("steps") else OURS
        axes.plot([1e6 * seconds] * 2, [np.median(errors), errors.max()], color=colour, linewidth=1)
        axes.plot(1e6 * seconds, errors.max(), "o", color=colour)
        offset = (7, -11) if name == "kl" else (7, 2)
        label = name.removesuffix(" steps") if name != "25 steps" else "QuantLib's tree, 25 steps"
        align = "right" if name == "25 steps" else "left"
        offset = (-7, 2) if name == "25 steps" else offset
        axes.annotate(
            label, (1e6 * seconds, errors.max()), offset, textcoords="offset points", ha=align
        )
    axes.set(xscale="log", yscale="log", xlabel="microseconds a price, on one thread")
    axes.set(ylabel="error, bp of Black volatility", title="Worst error, with a line to the median")
    axes.margins(0.08)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None})


def main():
    parser = common.arguments(__doc__)
    parser.add_argument("--chart", default="accuracy.svg")
    options = parser.parse_args()
    curve = common.curve_from(options)
    model = common.standard_model(curve)
    finer = common.finer(model)
    book = common.desk_book(model, 20_000)
    sample = common.monthly_sample(book, 40)
    handle = common.quantlib_curve(curve)
    points = {}
    for engine in "classic", "kl", "auto", "grid":
        seconds = common.seconds(partial(common.fit_and_price, book, model, engine)) / book.size
        points[engine] = seconds, common.vol_errors(bk.price(sample, model, engine), sample, finer)
    for steps in TREE_STEPS:
        tree = common.quantlib_pricer(handle, sample, common.tree_engine(handle, steps))
        seconds = common.seconds(tree, 3) / sample.size
        points[f"{steps} steps"] = seconds, common.vol_errors(tree(), sample, finer)
    for name, (seconds, errors) in points.items():
        print(f"{name:<10}{1e6 * seconds:>12.2f} µs", end=", ")
        print(f"worst {errors.max():.2g} bp, median {np.median(errors):.2g}")
    draw(points, options.chart)


if __name__ == "__main__":
    main()
