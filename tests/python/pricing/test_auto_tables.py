"""The default engine's tables: what they price, how well, and that their history never shows."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import karasinski as bk
from domain import black_vega, inverted_curve, random_model, random_terms, strikes_at
from greeks import check_greeks

BP = 1e-4
WEEKS = np.arange(1, 1400) / 28
STEPS = bk.Steps([0.5, 1, 2, 3, 5, 7, 10], [0.25, 0.28, 0.33, 0.35, 0.33, 0.31, 0.3, 0.27])
LOW = [0.25, 1, 2, 3, 5, 7, 10, 20, 30], BP * np.array([5, 8, 14, 27, 62, 96, 130, 180, 192])
NEGATIVE = [1, 3, 5, 10, 20, 50], BP * np.array([-21, -22, -14, 29, 75, 70])
MODELS = {
    "constant": lambda: bk.Model.fit(inverted_curve(), 0.0333, 0.3324),
    "stepped": lambda: bk.Model.fit(inverted_curve(), 0.03, STEPS),
    "negative": lambda: bk.Model.fit(bk.Curve.from_zero_rates(*NEGATIVE), -0.026, 0.188, 0.02),
    "low": lambda: bk.Model.fit(bk.Curve.from_zero_rates(*LOW), 0.1, 0.7),
    "drift": lambda: bk.Model(0.05, 0.1, 0.4, 0.03),
    "smooth": lambda: bk.Model.fit(
        bk.Curve.from_zero_rates(WEEKS, 0.037 + 0.016 * np.exp(-WEEKS / 2.5)), 0.0333, 0.3324
    ),
    # Linear zero rates have forwards that jump at the true pillars, among all the small ones.
    "kinked": lambda: bk.Model.fit(
        bk.Curve.from_zero_rates(
            WEEKS, np.interp(WEEKS, [1, 2, 5, 10], [0.05, 0.044, 0.04, 0.039])
        ),
        0.0333,
        0.3324,
    ),
}


def desk_book(model, size=80):
    random = np.random.default_rng(size)
    expiry = np.exp(random.uniform(np.log(1 / 12), np.log(20), (size, 1)))
    terms = {"expiry": expiry, "tenor": random.choice([1, 2, 5, 10, 20, 30], (size, 1))}
    strike = strikes_at(model, terms, random.uniform(-2, 2, (size, 3)))
    return bk.Swaption(**terms, strike=strike, side=[1, -1, 1])


@pytest.mark.parametrize("name", MODELS)
def test_a_desks_book_stays_on_the_tables_within_a_tenth_of_a_bp(name):
    model = MODELS[name]()
    book = desk_book(model)
    found = bk.valuation(book, model)
    assert np.mean(found.engine == "tables") > 0.98
    error = (found.price - bk.price(book, model, "grid")) / black_vega(book, model)
    assert np.abs(error).max() < 0.1 * BP


@pytest.mark.parametrize("name", ["constant", "stepped", "negative"])
def test_every_european_option_uses_them(name):
    model = MODELS[name]()
    rate = bk.forward_rate(bk.Swap(8, start=2), model)
    basis = bk.Curve.from_zero_rates([1, 30], model.curve.zero_rate([1, 30]) + 0.002)
    book = [
        bk.Cap([3, 9.3], rate, start=[0.1, 0.37]),
        bk.Floor(7, rate, frequency=12),
        bk.BondOption([1, 4.2], [10, 30], 1, ["call", "put"], coupon=rate),
        bk.CashFlowOption(2, [3, 5, 9], [0.1, 0.2, 0.9], strike=1),
        bk.Swaption(2, 8, rate, start=[2, 5.5], amortization=bk.Steps([3, 6], [1, 0.6, 0.2])),
        bk.Swaption(3, 10, frequency=2, projection=basis),
        bk.Swaption([0.3, 12], 10, [[-0.019], [0.6]], [[-1], [1]]),
    ]
    found = bk.valuation(book, model)
    # The last strike is so high that it may be past the tables' states, where the grid takes over.
    assert set(found.engine[:-1]) == {"tables"}
    assert found.price == pytest.approx(bk.price(book, model, "grid"), abs=1e-3 * BP)


def test_cds_options_use_them():
    model = bk.Model.fit(
        bk.Curve.from_zero_rates([1, 3, 5, 10], [0.01, 0.015, 0.02, 0.022]), 0.1, 0.6
    )
    book = bk.CDSOption([0.25, 1, 3], 5, [[0.01], [0.02]], discount=inverted_curve(), recovery=0.4)
    found = bk.valuation(book, model)
    assert set(found.engine.flat) == {"tables"}
    assert found.price == pytest.approx(bk.price(book, model, "grid"), abs=1e-3 * BP)


@pytest.mark.parametrize("seed", range(100, 124))
def test_the_tolerance_holds_with_steps(seed):
    model = random_model(seed, stepped=True)
    terms = random_terms(model, seed, 25)
    book = bk.Swaption(**terms, strike=strikes_at(model, terms, np.linspace(-3, 3, 7)))
    exact, vega = bk.price(book, model, "grid"), black_vega(book, model)
    for tolerance in 0.03 * BP, BP:
        assert np.abs((bk.price(book, model, bk.Auto(tolerance)) - exact) / vega).max() < tolerance


@pytest.mark.parametrize(
    "volatility",
    [
        bk.Steps([2], [0, 0.4]),
        bk.Steps([2], [0.01, 0.6]),
        bk.Steps([2], [0.6, 0]),
        bk.Steps([2, 2 + 1e-9, 2.001], [0.3, 0.9, 0.1, 0.3]),
        bk.Steps(np.arange(1, 300) / 12, 0.3 + 0.1 * np.sin(np.arange(300))),
    ],
)
def test_abrupt_and_countless_steps(volatility):
    model = bk.Model.fit(inverted_curve(), 0.05, volatility)
    terms = {"expiry": np.array([[2.0005], [2.02], [2.4], [8], [15]]), "tenor": 5}
    book = bk.Swaption(**terms, strike=strikes_at(model, terms, [-2, 0, 2]))
    error = (bk.price(book, model) - bk.price(book, model, "grid")) / black_vega(book, model)
    assert np.abs(error).max() < BP
    auto, grid = (bk.risk(book, model, engine, gamma=False) for engine in ("auto", "grid"))
    for ours, exact in (auto.delta, grid.delta), (auto.vega, grid.vega):
        assert (np.abs(ours - exact).max(-1) <= 0.002 * np.abs(exact).max(-1)).all()


def test_flows_with_two_exercise_boundaries_go_to_the_grid():
    model = MODELS["constant"]()
    book = bk.CashFlowOption(5, [10, 25], [1, -1], strike=np.linspace(0.3, 0.5, 9))
    found = bk.valuation(book, model)
    assert set(found.engine) == {"grid"}
    assert found.price[0] > 0


@pytest.mark.parametrize("name", ["constant", "stepped", "negative", "low"])
def test_greeks_of_a_desks_book(name):
    model = MODELS[name]()
    book = desk_book(model, 25)
    check_greeks(book, model, "auto")
    auto, grid = (bk.risk(book, model, engine) for engine in ("auto", "grid"))
    assert not np.array_equal(auto.delta, grid.delta)
    assert auto.gamma == pytest.approx(grid.gamma, rel=0.005, abs=0.02)
    assert auto._shift == pytest.approx(grid._shift, rel=0.002)


def test_greeks_tell_apart_the_pillars_of_a_smooth_curve():
    model = MODELS["smooth"]()
    auto, grid = (bk.risk(bk.Swaption(3.3, 5), model, engine) for engine in ("auto", "grid"))
    assert np.abs(auto.delta - grid.delta).max() < 0.002 * np.abs(grid.delta).max()
    assert auto.gamma == pytest.approx(grid.gamma, rel=0.005)


def test_nothing_depends_on_what_was_priced_before():
    book = bk.Swaption([0.1, 3, 12, 30], [1, 10, 30, 30], 0.04)
    fresh = [bk.risk(trade, MODELS["stepped"]()) for trade in book]
    model = MODELS["stepped"]()
    bk.price(desk_book(model), model, bk.Auto(1e-2))
    used = bk.risk(book[::-1], model)
    for name in "price", "delta", "gamma", "vega":
        assert np.array_equal(getattr(used, name)[::-1], [getattr(one, name) for one in fresh])


def test_threads_that_race_to_build_them_agree():
    book = desk_book(MODELS["constant"]())
    expected = bk.risk(book, MODELS["constant"](), threads=1).delta
    model = MODELS["constant"]()
    with ThreadPoolExecutor(6) as pool:
        results = pool.map(lambda _: bk.risk(book, model).delta, range(6))
    assert all(np.array_equal(result, expected) for result in results)
