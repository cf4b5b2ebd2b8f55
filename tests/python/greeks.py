"""Greeks by central differences on the grid, against which the adjoints are checked."""

import numpy as np

import karasinski as bk


def repriced(book, model, zero=0.0, sigma=0.0, b=0.0):
    times, volatility = model.curve.times, model.volatility
    curve = bk.Curve.from_zero_rates(times, model.curve.zero_rate(times) + zero)
    if isinstance(volatility, bk.Steps):
        volatility = bk.Steps(volatility.knots, volatility.values + sigma)
    else:
        volatility += float(np.sum(sigma))
    return bk.price(
        book, bk.Model.fit(curve, model.mean_reversion + b, volatility, model.shift), "grid"
    )


def differences(book, model, name, steps):
    return np.stack(
        [
            (repriced(book, model, **{name: h}) - repriced(book, model, **{name: -h}))
            / (2 * np.max(h))
            for h in steps
        ],
        axis=-1,
    )


def check_greeks(book, model, engine):
    risk = bk.risk(book, model, engine)
    assert np.array_equal(risk.price, bk.price(book, model, engine))
    delta = differences(book, model, "zero", 1e-6 * np.eye(len(model.curve.times)))
    assert (np.abs(risk.delta - delta).max(-1) <= 0.002 * np.abs(delta).max(-1)).all()
    np.testing.assert_allclose(risk.delta.sum(-1) * 1e-4, risk.dv01, rtol=1e-9, atol=1e-15)
    steps = np.size(risk.vega) // np.size(risk.price)
    vega = differences(book, model, "sigma", 2e-4 * np.eye(steps))
    scale = np.abs(vega).max(-1)
    assert (np.abs(np.reshape(risk.vega, vega.shape) - vega).max(-1) <= 0.002 * scale + 1e-9).all()
    reversion = differences(book, model, "b", [1e-4])[..., 0]
    assert (
        np.abs(risk.mean_reversion - reversion)
        <= 0.002 * np.maximum(np.abs(reversion), 0.1 * scale) + 1e-9
    ).all()
