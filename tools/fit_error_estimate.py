"""Fits the powers of the refined expansion's error estimate, and writes their header.

Compile sample_expansion_errors.cpp for the widest vectors, and run

    sample_expansion_errors 1 52000 sample.bin
    python tools/fit_error_estimate.py sample.bin

Then compile it again, and run both with a new seed and --check.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

Array = NDArray[np.float64]
TERMS = 12
MARGIN = 2.0
# Smaller errors matter to no tolerance that a user may ask for, and all larger ones fail each.
LOW, HIGH = 4e-7, 2e-2
# Added to each symptom, in the order of the C++ enum: below this its size says nothing.
LEAST = np.array([
    1e-3, 1e-3, 1e-4, 1e-6, 1e-6, 0.2, 3e-2, 1e-7, 1e-7, 1e-9, 0, 1e-3, 1e-3, 1e-4, 0.1, 3e-2, 1e-8
])  # fmt: skip
# The error may fall as these rise: the slope, the exponent and the state's deviation.
SIGNED = (0, 1, 11)
HEADER = Path(__file__).parents[1] / "cpp/include/karasinski/engines/expansion/refined_powers.hpp"
TEMPLATE = """// The error estimate's constants. Written by tools/fit_error_estimate.py.
#pragma once

#include <array>

namespace karasinski::detail::refined {{

inline constexpr std::array<double, {count}> least_symptoms{{{least}}};

/// For each term, the power of each symptom, and then the binary logarithm of a factor.
inline constexpr std::array<std::array<double, {count} + 1>, {terms}> error_powers{{{{
{rows}}}}};

}}  // namespace karasinski::detail::refined
"""


def rough_log2(x: Array) -> Array:
    """Return the logarithm as the kernel takes it: linear between powers of two."""
    mantissa, exponent = np.frexp(x)
    return np.asarray(exponent + 2 * mantissa - 2)


def log_sum(logs: Array, powers: Array) -> tuple[Array, Array]:
    """Return the binary logarithm of the sum of the terms, and each term's share."""
    terms = np.exp2(np.clip(logs @ powers.T, -200, 200))
    total = terms.sum(axis=1)
    return np.log2(total), terms / total[:, None]


def fit(symptoms: Array, scale: Array, errors: Array, usual: Array) -> Array:
    """Return powers that cover the errors, and otherwise keep as many trades as they can."""
    raw = rough_log2(symptoms + LEAST)
    centre, spread = raw[usual > 0].mean(axis=0), raw.std(axis=0)
    logs = np.column_stack([(raw - centre) / spread, np.ones(len(raw))])
    needed = np.where(errors > LOW, np.log2(np.clip(errors, LOW, HIGH) / scale), -np.inf)
    wanted = np.log2(3e-5 / scale)
    interest = (errors < 1e-4) * (1 + 9 * usual)
    random = np.random.default_rng(0)
    powers = random.uniform(0, 1, (TERMS, logs.shape[1]))
    powers[:, -1] = -24
    bounds = [(-8 if i in SIGNED else 0, 25) for i in range(len(LEAST))] + [(-99, 0)]
    common = random.choice(len(logs), 20_000, replace=False)
    hard = np.empty(0, int)
    for penalty in np.geomspace(1e-3, 1, 12):
        rows = np.concatenate([common, hard])
        weight = np.append(interest[common], np.zeros(len(hard))) / interest[common].sum()

        def loss(x: Array, rows: Array = rows, w: Array = weight, k: float = penalty) -> object:
            estimate, shares = log_sum(logs[rows], x.reshape(TERMS, -1))
            short = np.maximum(needed[rows] - estimate, 0)
            excess = estimate - wanted[rows]
            value = (
                w @ (np.logaddexp2(excess, 0) + 0.1 * np.logaddexp2(excess, -6)) + k * short @ short
            )
            slope = (
                w * (1 / (1 + np.exp2(-excess)) + 0.1 / (1 + np.exp2(-6 - excess))) - 2 * k * short
            )
            return value, ((shares * slope[:, None]).T @ logs[rows]).ravel()

        options = {"maxiter": 250, "maxcor": 30}
        found = minimize(loss, powers.ravel(), jac=True, bounds=bounds * TERMS, options=options)
        powers = found.x.reshape(powers.shape)
        short = needed - log_sum(logs, powers)[0]
        hard = np.union1d(hard[short[hard] > -1.5], np.argsort(-short)[:1500])
    slopes = powers[:, :-1] / spread
    factors = powers[:, -1] - slopes @ centre + short.max() + np.log2(MARGIN)
    return np.column_stack([slopes, factors]).round(3)


def main() -> None:
    """Fit or check, and report."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sample")
    parser.add_argument("--check", action="store_true", help="report on the compiled estimate")
    options = parser.parse_args()
    rows = np.fromfile(options.sample).reshape(-1, 4 + len(LEAST))
    rows = rows[np.isfinite(rows).all(axis=1)]
    errors, estimate, scale, usual = rows[:, :4].T
    if not options.check:
        powers = fit(rows[:, 4:], scale, errors, usual)
        logs = np.column_stack([rough_log2(rows[:, 4:] + LEAST), np.ones(len(rows))])
        estimate = scale * np.exp2(log_sum(logs, powers)[0])
        least, *lines = (", ".join(f"{x + 0:g}" for x in row) for row in (LEAST, *powers))
        table = "".join(f"    {{{line}}},\n" for line in lines)
        HEADER.write_text(TEMPLATE.format(count=len(LEAST), least=least, terms=TERMS, rows=table))
    print(f"{len(rows)} trades have a finite estimate")
    for tolerance in 1e-6, 1e-5, 1e-4, 1e-3, 1e-2:
        kept = estimate <= tolerance
        print(
            f"tolerance {tolerance:g}: keeps {kept.mean():.0%}, and {kept[usual > 0].mean():.0%} "
            f"of the usual ones; the worst error is {errors[kept].max() / tolerance:.2f} of it"
        )


if __name__ == "__main__":
    main()
