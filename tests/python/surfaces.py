"""Seeded markets whose quotes a model made, so that the best fit is known."""

import numpy as np

import karasinski as bk

EXPIRIES = [1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20]
TENORS = [1, 2, 5, 10, 20, 30]


def made_up_market(seed, noise=0.0):
    """A model, and a matrix or a smile of its own vols, each off by about `noise` of itself."""
    random = np.random.default_rng(seed)
    times = np.array([0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30])
    long, short = random.uniform(0.005, 0.07), random.uniform(-0.005, 0.08)
    rates = long + (short - long) * -np.expm1(-times / 3) / (times / 3)
    curve = bk.Curve.from_zero_rates(times, rates)
    floor = max(0.002 - curve.forward(np.append(0, times)).min(), 0)
    shift = floor + random.choice([0, 0.005, 0.02, 0.05, 0.15]) * random.uniform(0.5, 1.5)
    b = random.choice([random.uniform(-0.04, 0.08), random.uniform(0, 0.5)])
    sigma = min(random.uniform(0.004, 0.014) / (long + shift), 0.6 if b > 0 else 0.35)
    model = bk.Model.fit(curve, b, sigma, shift)
    expiry, tenor, offset = np.ix_(
        np.sort(random.choice(EXPIRIES, random.integers(3, 7), replace=False)),
        np.sort(random.choice(TENORS, random.integers(2, 5), replace=False)),
        [[0.0], [-0.005, 0, 0.005], [-0.02, -0.01, 0, 0.01, 0.02]][random.integers(3)],
    )
    expiry, tenor, offset = (axis.ravel() for axis in np.broadcast_arrays(expiry, tenor, offset))
    strike = bk.forward_rate(bk.Swaption(expiry, tenor), model) + offset
    vol = bk.implied_vol(bk.Swaption(expiry, tenor, strike), model)
    vol *= np.exp(noise * random.standard_normal(len(vol)))
    kept = vol > 1e-4  # The others have strikes that the model's rates can hardly reach.
    return model, bk.SwaptionQuotes(
        expiry[kept], tenor[kept], vol[kept], "normal", strike=strike[kept]
    )
