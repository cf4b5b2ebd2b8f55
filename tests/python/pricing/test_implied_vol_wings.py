"""Implied vols far from the money, where an engine's price is zero or noise."""

import mpmath
import numpy as np
import pytest

import karasinski as bk

CURVE = bk.Curve.from_zero_rates([0.5, 2, 5, 10, 30], [0.052, 0.045, 0.04, 0.039, 0.035])
MODEL = bk.Model.fit(CURVE, 0.05, 0.3)


def swaptions(expiry, tenor, offsets, model=MODEL, **terms):
    forward = bk.forward_rate(bk.Swaption(expiry, tenor), model)
    return bk.Swaption(expiry, tenor, forward + np.asarray(offsets), **terms)


def vols_by_quadrature(model, expiry, tenor, strikes):
    """Normal vols from conditional bond prices and the Gaussian law of ln(r + shift).

    Over a short expiry, discounting only moves that law, and matching the forward undoes it.
    """
    b, shift = model.mean_reversion, model.shift
    deviation = model.volatility * np.sqrt(-np.expm1(-2 * b * expiry) / (2 * b))
    z = np.linspace(-22, 15, 149)
    rates = (CURVE.forward(expiry) + shift) * np.exp(deviation * z) - shift
    bonds = bk.bond_price(model, expiry, expiry + np.arange(1, tenor + 1), rates[:, None])
    smooth = np.polynomial.Chebyshev.fit
    fine = np.linspace(z[0], z[-1], 100_001)
    annuity = smooth(z, bonds.sum(axis=1), 30)(fine)
    rate = smooth(z, (1 - bonds[:, -1]) / bonds.sum(axis=1), 30)(fine)
    forward, centre = bk.forward_rate(bk.Swaption(expiry, tenor), model), 0.0
    for _ in range(8):
        law = annuity * np.exp(-((fine - centre) ** 2) / 2)
        law /= law.sum()
        centre += (forward - law @ rate) / (law @ (rate * (fine - centre)))
    sides = np.sign(strikes - forward)
    values = np.maximum(sides[:, None] * (rate - strikes[:, None]), 0) @ law
    return bk.normal_vol(values, forward, strikes, expiry, side=sides)


@pytest.mark.parametrize("engine", ["auto", "grid", "kl"])
@pytest.mark.parametrize(
    ("tenor", "b", "sigma", "shift"),
    [(1, 0.05, 0.3, 0), (10, 0.05, 0.3, 0), (5, -0.03, 0.2, 0.02), (2, 0.3, 0.4, 0)],
)
def test_one_month_wings_against_quadrature(tenor, b, sigma, shift, engine):
    model = bk.Model.fit(CURVE, b, sigma, shift)
    book = swaptions(1 / 12, tenor, [-0.02, -0.015, -0.01, -0.005, 0.005, 0.01, 0.02, 0.03], model)
    expected = vols_by_quadrature(model, 1 / 12, tenor, book.strike)
    tolerance = 1e-2 if engine == "kl" else 2e-3
    assert bk.implied_vol(book, model, engine=engine) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("engine", ["auto", "grid", "kl", "classic"])
@pytest.mark.parametrize(("expiry", "tenor"), [(0.25, 5), (2, 10), (10, 1)])
def test_the_vol_is_the_prices_own_within_three_deviations(engine, expiry, tenor):
    at_the_money = bk.Swaption(expiry, tenor)
    deviation = bk.implied_vol(at_the_money, MODEL, "black") * np.sqrt(expiry)
    forward, annuity = bk.forward_rate(at_the_money, MODEL), bk.annuity(at_the_money, MODEL)
    strike = forward * np.exp(deviation * np.linspace(-2.5, 2.5, 11))
    book = bk.Swaption(expiry, tenor, strike, side=np.where(strike < forward, -1, 1))
    price = bk.price(book, MODEL, engine) / annuity
    expected = bk.black_vol(price, forward, strike, expiry, side=book.side)
    assert bk.implied_vol(book, MODEL, "black", engine=engine) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("engine", ["grid", "kl"])
def test_smooth_in_the_strike_and_the_parameters(engine):
    book = swaptions(1 / 12, 5, np.linspace(-0.025, 0.04, 1301))
    vols = bk.implied_vol(book, MODEL, engine=engine)
    assert (np.diff(vols) > 0).all()
    assert np.abs(np.diff(vols, 2)).max() < 2e-7
    book = swaptions(0.25, 5, [-0.015, 0.02])
    models = [bk.Model.fit(CURVE, 0.05, sigma) for sigma in np.linspace(0.1, 0.45, 71)]
    vols = np.array([bk.implied_vol(book, model, engine=engine) for model in models])
    assert np.abs(np.diff(vols, 2, axis=0)).max() < 1e-5


def test_both_sides_have_one_vol():
    offsets = np.linspace(-0.03, 0.03, 25)
    payer, receiver = (swaptions(0.1, 5, offsets, side=side) for side in ("payer", "receiver"))
    assert bk.implied_vol(payer, MODEL).tolist() == bk.implied_vol(receiver, MODEL).tolist()
    cap, floor = (kind(3, [0.005, 0.04, 0.2]) for kind in (bk.Cap, bk.Floor))
    assert bk.implied_vol(cap, MODEL).tolist() == bk.implied_vol(floor, MODEL).tolist()


def test_types_agree_where_prices_underflow():
    expiry, strikes = 1 / 365, [0.005, 0.02, 0.1, 0.5]
    book = bk.Swaption(expiry, 5, strikes)
    forward = mpmath.mpf(bk.forward_rate(bk.Swaption(expiry, 5), MODEL))
    vols = zip(strikes, *(bk.implied_vol(book, MODEL, t) for t in ("normal", "black")), strict=True)
    with mpmath.workdps(60):
        for strike, normal, black in vols:
            side = 1 if strike > forward else -1
            s, t = (vol * mpmath.sqrt(expiry) for vol in (normal, black))
            a, d = abs(forward - strike) / s, mpmath.log(forward / strike) / t + t / 2
            bachelier = s * (mpmath.npdf(a) - a * mpmath.ncdf(-a))
            value = side * (forward * mpmath.ncdf(side * d) - strike * mpmath.ncdf(side * (d - t)))
            assert value < mpmath.mpf("1e-400")
            assert abs(bachelier / value - 1) < 1e-7


@pytest.mark.parametrize("shift", [0, 0.02])
def test_the_vol_falls_to_zero_at_the_floor(shift):
    model = bk.Model.fit(CURVE, 0.05, 0.3, shift)
    floor = np.expm1(-shift)
    strikes = np.append(floor + np.geomspace(1e-2, 1e-12, 11), [-shift, -shift - 0.01])
    vols = bk.implied_vol(bk.Swaption(2, 5, strikes), model)
    assert (np.diff(vols[:12]) < 0).all()
    assert vols[-2:].tolist() == [0, 0]


def test_a_cap_of_one_period_is_its_swaption_and_longer_ones_lie_between_their_caplets():
    strikes = np.array([0.002, 0.01, 0.045, 0.15, 0.9])
    starts = np.array([[0.25], [0.5], [0.75]])
    caplets = bk.implied_vol(bk.Cap(starts + 0.25, strikes, start=starts), MODEL)
    same = bk.implied_vol(bk.Swaption(starts, 0.25, strikes, frequency=4), MODEL)
    assert caplets == pytest.approx(same, rel=1e-6)
    flat = bk.implied_vol(bk.Cap(1, strikes), MODEL)
    assert (caplets.min(axis=0) - 1e-12 <= flat).all()
    assert (flat <= caplets.max(axis=0) + 1e-12).all()


def test_a_bond_option_mirrors_a_swaption():
    # A payer on one period is 1 + K puts on the zero bond, struck at 1 / (1 + K).
    strikes = np.array([0.02, 0.03, 0.07, 0.09])
    swaption = bk.Swaption(1 / 12, 1, strikes)
    forward = bk.forward_rate(swaption, MODEL)
    puts = bk.CashFlowOption(1 / 12, [13 / 12], [1.0], strike=1 / (1 + strikes), side="put")
    expected = bk.implied_vol(swaption, MODEL, "black", shift=1.0)
    assert bk.implied_vol(puts, MODEL, "black") == pytest.approx(expected, rel=2e-3)
    assert np.abs(np.log(strikes / forward)).min() > 4 * 0.3 / np.sqrt(12)


def test_finite_and_independent_of_neighbours_across_the_domain():
    random = np.random.default_rng(4)
    for _ in range(25):
        b, sigma = random.choice([-0.05, 0, 0.1, 2]), 10 ** random.uniform(-3, 0)
        model = bk.Model.fit(CURVE, b, sigma, random.choice([0, 0.03]))
        expiry, tenor = 10 ** random.uniform(-2.5, 1.2), random.choice([1, 5, 15])
        book = bk.Swaption(expiry, tenor, np.geomspace(1e-4, 0.9, 40))
        vols = bk.implied_vol(book, model)
        assert ((vols > 0) & (vols < 1)).all()
        order = random.permutation(40)[:7]
        assert bk.implied_vol(book[order], model).tolist() == vols[order].tolist()
