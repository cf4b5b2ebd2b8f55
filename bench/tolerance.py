"""How `auto` keeps its tolerance, on random models from the whole documented domain.

The models and trades are the tests', on seeds that the tests do not use. Each has 25 swaptions at 9
strikes within three deviations of the money, and every other model has a stepped volatility.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import karasinski as bk

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "python"))
import domain

TOLERANCES = 1e-5, 1e-4, 1e-3, 1e-2


def errors_on(seed):
    """For each tolerance and option: whether the tables priced it, and its error in Black vol."""
    model = domain.random_model(seed, stepped=seed // 4 % 2)
    terms = domain.random_terms(model, seed, 25)
    book = bk.Swaption(**terms, strike=domain.strikes_at(model, terms, np.linspace(-3, 3, 9)))
    exact, vega = bk.price(book, model, "grid"), domain.black_vega(book, model)
    found = [bk.valuation(book, model, bk.Auto(tolerance)) for tolerance in TOLERANCES]
    return [[np.ravel(x.engine == "tables"), np.ravel(abs(x.price - exact) / vega)] for x in found]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=10_000)
    seeds = range(10_000, 10_000 + parser.parse_args().models)
    results = np.concatenate([errors_on(seed) for seed in seeds], axis=-1)
    print(f"{results.shape[-1]:,} options\ntolerance, bp   on tables   worst share   99.9%, bp")
    for tolerance, (kept, errors) in zip(TOLERANCES, results, strict=True):
        print(
            f"{1e4 * tolerance:>13g}{kept.mean():>12.1%}{errors.max() / tolerance:>14.2f}"
            f"{1e4 * np.quantile(errors, 0.999):>12.3f}"
        )


if __name__ == "__main__":
    main()
