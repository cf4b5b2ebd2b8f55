"""The grid, the refined expansion and the default against exact prices, and across the domain."""

import numpy as np
import pytest

import karasinski as bk
from domain import (
    black_vega,
    curve_of,
    groups,
    inverted_curve,
    random_model,
    random_terms,
    strikes_at,
)

BP = 1e-4
DRIFT_MODEL = "r0", "mean_reversion", "volatility", "long_run_rate"
SIDES = [[["payer"]], [["receiver"]]]


def errors_bp(rows, model, engine):
    book = bk.Swaption(
        rows.expiry, rows.tenor, rows.strike, [["payer"], ["receiver"]], rows.frequency
    )
    return (
        np.abs(bk.price(book, model, engine) - [rows.payer, rows.receiver]) / rows.vega / BP
    ).ravel()


@pytest.mark.parametrize(
    ("engine", "worst", "median"), [("grid", 0.01, 0.01), ("kl", 4, 0.1), ("auto", 1, 0.1)]
)
def test_exact_swaptions(reference, engine, worst, median):
    table = groups(reference("exact_swaptions"), *DRIFT_MODEL)
    errors = np.concatenate([errors_bp(rows, bk.Model(*key), engine) for key, rows in table])
    assert errors.max() < worst
    assert np.median(errors) < median


@pytest.mark.parametrize(("engine", "worst"), [("grid", 0.01), ("auto", 1)])
def test_exact_fitted_swaptions(market, engine, worst):
    table = groups(
        market.reference("exact_fitted_swaptions"),
        "market",
        "mean_reversion",
        "volatility",
        "shift",
    )
    for (day, b, sigma, shift), rows in table:
        numbers = [float(x) for x in str(sigma).split("|")]
        volatility = bk.Steps(numbers[1::2], numbers[::2]) if len(numbers) > 1 else numbers[0]
        model = bk.Model.fit(market.curve(day), b, volatility, shift)
        assert errors_bp(rows, model, engine).max() < worst


@pytest.mark.parametrize("engine", ["grid", "auto"])
def test_exact_bonds(reference, engine):
    for key, rows in groups(reference("exact_bonds"), *DRIFT_MODEL):
        model = bk.Model(*key)
        today = bk.price(bk.ZeroBond(rows.maturity), model, engine)
        conditional = bk.bond_price(model, 0, rows.maturity, model.r0, engine=engine)
        for price in today, conditional:
            assert np.abs(np.log(price / rows.price) / rows.maturity).max() < 0.001 * BP


@pytest.mark.parametrize("start", [1 / 365, 0.7, 25])
def test_a_later_bond_is_todays_from_that_rate(reference, start):
    """With a constant drift the model does not depend on the date."""
    for (r0, *rest), rows in groups(reference("exact_bonds"), *DRIFT_MODEL):
        price = bk.bond_price(bk.Model(0.025, *rest), start, start + rows.maturity, r0)
        assert np.abs(np.log(price / rows.price) / rows.maturity).max() < 0.005 * BP


@pytest.mark.parametrize("engine", ["classic", "kl"])
def test_the_expansions_give_conditional_bonds(engine):
    model = bk.Model.fit(inverted_curve(), 0.05, 0.25, shift=0.01)
    terms = model, 3, [[3], [3.1], [8]], [-0.005, 0.04, 0.1]
    np.testing.assert_allclose(
        bk.bond_price(*terms, engine=engine), bk.bond_price(*terms), rtol=3e-4
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_fit_reprices_the_curve(seed):
    model = random_model(seed, stepped=seed % 3 == 0)
    maturity = np.geomspace(0.01, min(model.horizon, 60), 12)
    swept = bk.bond_price(model, 0, maturity, model.r0)
    assert np.abs(np.log(swept / model.curve.discount(maturity)) / maturity).max() < 0.001 * BP


@pytest.mark.parametrize("seed", range(16))
def test_the_grid_has_converged(seed):
    model = random_model(seed, stepped=seed % 3 == 0)
    terms = random_terms(model, seed, 12)
    book = bk.Swaption(**terms, strike=strikes_at(model, terms, [-3, -1, 0, 1.5, 3]))
    finer = bk.Model._fit(model.curve, model.mean_reversion, model.volatility, model.shift, 2.0)
    error = bk.price(book, model, "grid") - bk.price(book, finer, "grid")
    assert np.abs(error / black_vega(book, model)).max() < 0.01 * BP


@pytest.mark.parametrize("seed", range(60))
def test_auto_keeps_its_tolerance(seed):
    model = random_model(seed)
    terms = random_terms(model, seed, 25)
    near = bk.Swaption(**terms, strike=strikes_at(model, terms, np.linspace(-3, 3, 9)))
    exact, vega = bk.price(near, model, "grid"), black_vega(near, model)
    for tolerance in 0.1 * BP, BP, 10 * BP:
        assert np.abs((bk.price(near, model, bk.Auto(tolerance)) - exact) / vega).max() < tolerance
    far = bk.Swaption(
        **terms, strike=strikes_at(model, terms, [-9, -5, -3.5, 3.5, 4.5, 7]), side=SIDES
    )
    assert np.abs(bk.price(far, model) - bk.price(far, model, "grid")).max() < 0.1 * BP


@pytest.mark.parametrize(("b", "sigma"), [(0.03, 0.4), (0, 0.25), (-0.05, 0.11)])
@pytest.mark.parametrize("tail", [0.003, 0.03, 0.1])
def test_a_small_long_tail_does_not_hide_its_error(b, sigma, tail):
    model = bk.Model.fit(bk.Curve.flat(0.04), b, sigma)
    for drop in 1, 3:
        book = bk.Swaption(
            [[0.1], [0.5], [2]], [8, 15, 20, 25], amortization=bk.Steps([drop], [1, tail])
        )
        auto, grid = (bk.implied_vol(book, model, "black", engine=e) for e in ("auto", "grid"))
        assert np.abs(auto - grid).max() < BP
        auto, grid = (bk.risk(book, model, e, gamma=False).vega for e in ("auto", "grid"))
        np.testing.assert_allclose(auto, grid, rtol=0.002)


@pytest.mark.parametrize(
    ("sigma", "expiry", "tenor"), [(0.01, 30, 30), (0.03, 20, 30), (0.1, 10, 28)]
)
def test_the_grid_resolves_paths_that_fly_apart(sigma, expiry, tenor):
    model, finer = (bk.Model._fit(inverted_curve(), -0.1, sigma, 0, r) for r in (1.0, 2.0))
    terms = {"expiry": expiry, "tenor": tenor}
    book = bk.Swaption(**terms, strike=strikes_at(model, terms, [-2, -1, 0, 1, 2]))
    error = bk.price(book, model, "grid") - bk.price(book, finer, "grid")
    assert np.abs(error / black_vega(book, model)).max() < 0.01 * BP


@pytest.mark.parametrize("later", [0, 0.1])
def test_the_grid_holds_after_the_volatility_steps_down(later):
    curve = curve_of(np.array([0.016, 0.003, 0.08]), np.array([2, 7, 60]))
    terms = curve, 0, bk.Steps([3], [1, later]), 0
    exact = bk.price(bk.Swaption(5, 10, 0.2668, "receiver"), bk.Model._fit(*terms, 3.0), "grid")
    bermudan = bk.BermudanSwaption(5, 10, 0.2668, "receiver", exercise_times=[5])
    assert abs(bk.price(bermudan, bk.Model.fit(*terms)) - exact) < 0.01 * BP


@pytest.mark.parametrize("engine", ["auto", "kl", "grid"])
@pytest.mark.parametrize("seed", range(12))
def test_parity(seed, engine):
    model = random_model(seed)
    terms = random_terms(model, seed, 10)
    strike = strikes_at(model, terms, [-5, -1, 0, 2, 5])
    payer, receiver = bk.price(bk.Swaption(**terms, strike=strike, side=SIDES), model, engine)
    swap = bk.Swap(terms["tenor"], strike, frequency=terms["frequency"], start=terms["expiry"])
    np.testing.assert_allclose(payer - receiver, bk.price(swap, model), atol=1e-12, rtol=0)


@pytest.mark.parametrize("seed", range(12))
def test_monotone_and_convex_in_strike(seed):
    model = random_model(seed)
    terms = random_terms(model, seed, 10)
    low, high = strikes_at(model, terms, [-3, 3]).T
    price = bk.price(bk.Swaption(**terms, strike=np.linspace(low, high, 25).T), model)
    assert np.isfinite(price).all()
    assert (np.diff(price) < 0).all()
    assert (np.diff(price, 2) > 0).all()


@pytest.mark.parametrize("seed", range(12))
def test_rising_in_volatility(seed):
    model = random_model(seed)
    terms = random_terms(model, seed, 10)
    book = bk.Swaption(**terms, strike=strikes_at(model, terms, [-1, 0, 1]))
    # With much variance, a higher σ drives the fitted rate down on nearly every path.
    top = min(model.volatility, 0.25) * (1 if model.mean_reversion > 0 else 0.2)
    prices = [
        bk.price(book, bk.Model.fit(model.curve, model.mean_reversion, top * share, model.shift))
        for share in (0, 0.3, 0.6, 0.9, 1)
    ]
    assert (np.diff(prices, axis=0) > -1e-13).all()
    assert (np.diff(prices, axis=0)[..., 1] > 0).all()


def test_the_choice_is_reported_and_follows_the_tolerance():
    model = bk.Model.fit(inverted_curve(), 0.05, 0.25)
    butterfly = bk.CashFlowOption(2, [3, 7, 11], [1, -2, 1], strike=0.01)
    book = [bk.Swaption([1, 25], [2, 30]), butterfly, bk.ZeroBond(3)]
    result = bk.valuation(book, model)
    assert result.engine.tolist() == ["tables", "tables", "grid", "curve"]
    assert result.price[2:].tolist() == bk.price(book, model, "grid")[2:].tolist()
    assert bk.valuation(bk.Swaption(5, 10), model, bk.Auto(1e-6)).engine == "grid"
    assert bk.valuation(bk.Swaption(10, 15), model, bk.Auto(1e-2)).engine == "tables"


def test_matlab_example():
    model = bk.Model.fit(bk.Curve.flat(0.07, compounding="semiannual"), 0.05, 0.1)
    book = bk.Swaption(4, 1, [0.07, 0.0725], ["payer", "receiver"], frequency=2, notional=100)
    for engine in "grid", "auto":
        np.testing.assert_allclose(bk.price(book, model, engine), [0.361745, 0.465444], atol=1e-6)


def test_the_grid_agrees_with_quantlibs_tree():
    ql = pytest.importorskip("QuantLib")
    today, count = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, count))
        index = ql.IborIndex(
            "1Y",
            ql.Period("1Y"),
            0,
            ql.USDCurrency(),
            ql.NullCalendar(),
            ql.Unadjusted,
            False,
            count,
            curve,
        )
        dates = ql.Schedule([today + ql.Period(years, ql.Years) for years in range(3, 9)])
        swap = ql.VanillaSwap(ql.Swap.Payer, 1.0, dates, 0.045, count, dates, index, 0.0, count)
        option = ql.Swaption(swap, ql.EuropeanExercise(dates[0]))
        trees = []
        for steps in 240, 280, 320, 360, 400:
            option.setPricingEngine(
                ql.TreeSwaptionEngine(ql.BlackKarasinski(curve, 0.05, 0.3), steps)
            )
            trees.append(option.NPV())
    ours = bk.price(bk.Swaption(3, 5, 0.045), bk.Model.fit(bk.Curve.flat(0.04), 0.05, 0.3), "grid")
    assert abs(ours - np.mean(trees)) < np.ptp(trees) < 0.005 * ours
