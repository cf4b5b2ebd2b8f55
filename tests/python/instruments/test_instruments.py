"""Each instrument against its cash flows written out, and against identities."""

import pickle

import numpy as np
import pytest

import karasinski as bk
from domain import TIMES, curve_of, inverted_curve

CURVE = inverted_curve()
MODEL = bk.Model.fit(CURVE, 0.05, 0.25, shift=0.01)
PROJECTION = curve_of(0.039 + 0.016 * np.exp(-TIMES / 2))
P = CURVE.discount


def grid(book):
    return bk.price(book, MODEL, "grid")


def payer_flows(dates, strike, notionals=1.0, basis=1.0):
    notionals = np.broadcast_to(notionals, len(dates) - 1)
    amounts = np.append(notionals * basis, 0) - np.append(
        0, notionals * (1 + strike * np.diff(dates))
    )
    return bk.CashFlowOption(1.5, dates, amounts)


@pytest.mark.parametrize(
    ("terms", "dates", "notionals"),
    [
        ({"tenor": 1, "frequency": 4}, [1.5, 1.75, 2, 2.25, 2.5], 1),
        ({"tenor": 2.3}, [1.5, 1.8, 2.8, 3.8], 1),
        ({"tenor": 2.3, "stub": "back"}, [1.5, 2.5, 3.5, 3.8], 1),
        ({"tenor": 2, "start": 4}, [4, 5, 6], 1),
        (
            {"tenor": 3, "amortization": bk.Steps([1, 2], [1, 0.7, 0.2])},
            [1.5, 2.5, 3.5, 4.5],
            [1, 0.7, 0.2],
        ),
    ],
)
def test_swaption_schedules(terms, dates, notionals):
    written_out = payer_flows(dates, 0.04, notionals)
    assert grid(bk.Swaption(1.5, strike=0.04, **terms)) == pytest.approx(
        grid(written_out), abs=1e-11
    )
    swap = bk.Swap(**{"strike": 0.04, "start": 1.5} | terms)
    assert bk.price(swap, MODEL) == pytest.approx(written_out.amounts @ P(dates), abs=1e-15)


def test_a_projection_curve_sets_the_floating_rates():
    dates = np.arange(1.5, 5, 0.5)
    growth = PROJECTION.discount(dates[:-1]) / PROJECTION.discount(dates[1:])
    swap = bk.Swap(3, 0.04, start=1.5, projection=PROJECTION, floating_frequency=2)
    assert bk.price(swap, MODEL) == pytest.approx(
        (growth - 1) @ P(dates[1:]) - 0.04 * P(dates[2::2]).sum(), abs=1e-15
    )
    written_out = payer_flows(dates, 0.04, basis=growth * P(dates[1:]) / P(dates[:-1]))
    option = bk.Swaption(1.5, 3, 0.04, frequency=2, projection=PROJECTION)
    assert grid(option) == pytest.approx(grid(written_out), abs=1e-11)


def test_a_running_swap_needs_its_fixing():
    swap = bk.Swap(2, 0.04, start=-0.25, fixing=0.05)
    assert bk.price(swap, MODEL) == pytest.approx(1.01 * P(0.75) - 1.04 * P(1.75), abs=1e-15)
    with pytest.raises(ValueError, match=r"fixing: .* set before today"):
        bk.price(bk.Swap(2, 0.04, start=-0.25), MODEL)
    with pytest.raises(ValueError, match="fixing = 0.05: no floating period"):
        bk.price(bk.Swap(2, 0.04, start=1, fixing=0.05), MODEL)


def test_caps_and_floors():
    resets = np.arange(0.25, 3, 0.25)
    puts = bk.BondOption(resets, resets + 0.25, 1 / 1.01, "put", notional=1.01)
    assert grid(bk.Cap(3, 0.04)) == pytest.approx(grid(puts).sum(), abs=1e-12)
    swap = bk.price(bk.Swap(3, 0.04, frequency=4), MODEL)
    both = bk.price([bk.Cap(3, 0.04, start=0), bk.Floor(3, 0.04, start=0)], MODEL)
    assert both[0] - both[1] == pytest.approx(swap, abs=1e-13)
    assert grid(bk.Cap(3)) == pytest.approx(grid(bk.Floor(3)), abs=1e-13)
    assert np.ptp(grid(bk.Cap(3 + np.array([-1e-7, 0, 1e-7]), 0.04))) < 1e-8
    caplets = bk.Swaption(resets, 0.25, 0.04, frequency=4)
    vol = bk.implied_vol(bk.Cap(3, 0.04), MODEL, engine="grid")
    formula = bk.normal_price(bk.forward_rate(caplets, MODEL), 0.04, resets, vol)
    assert bk.annuity(caplets, MODEL) @ formula == pytest.approx(grid(bk.Cap(3, 0.04)), rel=1e-9)


def test_bonds_and_their_options():
    coupons = np.arange(0.2, 4.3, 0.5)
    assert bk.price(bk.FixedBond(4.2, 0.05), MODEL) == pytest.approx(
        0.025 * P(coupons).sum() + P(4.2), abs=1e-15
    )
    call = bk.BondOption(2, 7, 1.0, coupon=0.04, frequency=1)
    assert grid(call) == pytest.approx(grid(bk.Swaption(2, 5, 0.04, "receiver")), abs=1e-11)
    call, put = grid(bk.BondOption(1, 4.2, 1.02, ["call", "put"], coupon=0.05))
    forward = 0.025 * P(coupons[2:]).sum() + P(4.2) - (1.02 + 0.3 * 0.05) * P(1)
    assert call - put == pytest.approx(forward, abs=1e-14)
    around_a_coupon = grid(bk.BondOption(1.2 + np.array([-1e-7, 0, 1e-7]), 4.2, 1.02, coupon=0.05))
    assert np.ptp(around_a_coupon) < 1e-8


def test_a_payoff_with_two_boundaries():
    """A barbell against a bullet gains on a move either way."""
    times = np.array([3, 12, 32])
    amounts = np.array([0.52, -1.01, 0.48]) / P(times)
    option = bk.CashFlowOption(2, times, amounts)
    simulated = bk.valuation(option, MODEL, bk.MonteCarlo(200_000))
    assert abs(grid(option) - simulated.price) < 4 * simulated.standard_error
    assert bk.price(option, MODEL) == pytest.approx(grid(option), abs=1e-6)


@pytest.mark.parametrize("engine", ["auto", "kl", "grid", "classic"])
def test_no_time_or_no_volatility_gives_intrinsic_value(engine):
    strike = np.array([0.03, 0.06])
    for model, expiry in (MODEL, 0), (bk.Model.fit(CURVE, 0.05, 0), 3):
        intrinsic = np.maximum(bk.price(bk.Swap(5, strike, start=expiry), model), 0)
        np.testing.assert_allclose(
            bk.price(bk.Swaption(expiry, 5, strike), model, engine), intrinsic, atol=1e-15
        )
    assert bk.price(bk.ZeroBond(0), MODEL, engine) == 1
    assert bk.bond_price(MODEL, 2, 2, 0.03, engine=engine) == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize("engine", ["auto", "grid"])
@pytest.mark.parametrize("gap", [1 / 365, 1 / 365 / 86400])
def test_events_close_together(engine, gap):
    apart = bk.CashFlowOption(2, [2 + gap, 7, 7 + gap], [1, -0.6, -0.6])
    together = bk.CashFlowOption(2, [2, 7], [1, -1.2])
    assert (
        abs(bk.price(apart, MODEL, engine) - bk.price(together, MODEL, engine)) < 0.05 * gap + 1e-9
    )
    soon, later = bk.implied_vol(bk.Swaption([gap, 2 / 365], 5), MODEL, engine=engine)
    assert soon == pytest.approx(later, rel=1e-3)


CHANGES = {
    bk.Swaption: {
        "expiry": (2, 3),
        "tenor": (4.3, 5),
        "strike": (0.04, None),
        "side": ("payer", "receiver"),
        "frequency": (1, 2),
        "notional": (1, -2),
        "start": (3, 4),
        "stub": ("front", "back"),
        "amortization": (None, bk.Steps([1], [1, 0.5])),
        "projection": (None, PROJECTION),
    },
    bk.Cap: {
        "maturity": (3.1, 4),
        "strike": (0.04, None),
        "frequency": (4, 2),
        "notional": (1, 2),
        "start": (None, 1),
        "stub": ("front", "back"),
        "amortization": (None, bk.Steps([1], [1, 0.5])),
        "projection": (None, PROJECTION),
    },
    bk.BondOption: {
        "expiry": (1, 2),
        "maturity": (5, 6),
        "strike": (1, 0.9),
        "side": ("call", "put"),
        "coupon": (0.04, 0.05),
        "frequency": (2, 1),
        "notional": (1, 3),
    },
    bk.FixedBond: {
        "maturity": (5, 6),
        "coupon": (0.04, 0.05),
        "frequency": (2, 1),
        "notional": (1, 3),
    },
}


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in CHANGES for name in CHANGES[k]])
def test_each_term_counts(kind, name):
    terms = {key: pair[0] for key, pair in CHANGES[kind].items()}
    changed = kind(**terms | {name: CHANGES[kind][name][1]})
    assert abs(bk.price(changed, MODEL) - bk.price(kind(**terms), MODEL)) > 1e-8
    assert bk.price(pickle.loads(pickle.dumps(changed)), MODEL) == bk.price(changed, MODEL)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: bk.Swaption([1, -1], 5), r"expiry\[1\] = -1"),
        (lambda: bk.Swaption(1, 0), "tenor = 0"),
        (lambda: bk.Swaption(1, 5, 2.0), "strike = 2: .*not percent"),
        (lambda: bk.Swaption(1, 5, [0.04, np.nan]), r"strike\[1\] = nan"),
        (lambda: bk.Swaption(1, 5, side="long"), "side = 'long'"),
        (lambda: bk.Swaption(1, 5, frequency=0.5), "frequency = 0.5"),
        (lambda: bk.Swaption(2, 5, start=1), "start = 1"),
        (lambda: bk.Swaption([1, 2], [1, 2, 3]), "does not broadcast"),
        (lambda: bk.Swaption("5Y", 5), "expiry = '5Y'"),
        (lambda: bk.Cap(0.25), "start=0"),
        (lambda: bk.BondOption(1, 5, 101), "par is 1.0"),
        (lambda: bk.BondOption(1, 5, 1, "payer"), "'call' or 'put'"),
        (lambda: bk.BondOption(6, 5, 1), "expiry = 6"),
        (lambda: bk.CashFlowOption(2, [1, 3], [1, 1]), "times = 1"),
        (lambda: bk.CashFlowOption(2, [3, 4], [1]), r"len\(amounts\)"),
        (lambda: bk.ZeroBond(np.inf), "maturity = inf"),
        (lambda: bk.bond_price(MODEL, 3, 2, 0.04), "maturity = 2"),
        (lambda: bk.bond_price(MODEL, 1, 2, [0.04, -0.02]), r"short_rate\[1\] = -0.02"),
        (lambda: bk.implied_vol(bk.ZeroBond(1), MODEL), "only European options"),
        (lambda: bk.forward_rate(bk.ZeroBond(1), MODEL), "no swap rate"),
        (lambda: bk.price(bk.ZeroBond(1), CURVE), "model: must be a Model"),
        (lambda: bk.price(MODEL, MODEL), "book: must be an instrument"),
        (lambda: bk.price(bk.ZeroBond(1), MODEL, "tree"), "engine = 'tree'"),
        (lambda: bk.price(bk.ZeroBond(1), MODEL, threads=0), "threads = 0"),
    ],
)
def test_bad_terms(build, message):
    with pytest.raises(bk.InputError, match=message):
        build()


def test_a_book_is_an_immutable_array():
    expiry = np.array([1.0, 2.0, 3.0])
    book = bk.Swaption(expiry[:, None], [2, 5], side=["payer", "receiver"])
    prices = bk.price(book, MODEL)
    expiry[0] = 9
    assert np.array_equal(bk.price(book, MODEL), prices)
    for key in 1, (2, 1), (..., 0), prices > 0.01, slice(None, None, -1), slice(0):
        assert np.array_equal(bk.price(book[key], MODEL), prices[key])
    assert (book.shape, len(book), book.strike, book[0, 1].side) == ((3, 2), 3, None, "receiver")
    assert type(bk.price(book[0, 0], MODEL)) is float
    with pytest.raises(ValueError, match="read-only"):
        book.expiry[0] = 4


def test_a_mixed_book():
    parts = [
        bk.Swaption([[1], [2]], [2, 5]),
        bk.ZeroBond(3),
        bk.CashFlowOption([1, 2], [3, 4], [1, -1]),
    ]
    book = bk.Book(parts, ids=list("abcdefg"))
    prices = np.concatenate([np.ravel(bk.price(part, MODEL)) for part in parts])
    assert np.array_equal(bk.price(pickle.loads(pickle.dumps(book)), MODEL), prices)
    assert np.array_equal(bk.price(book[[6, 0, 4, 0]], MODEL), prices[[6, 0, 4, 0]])
    assert book[::3].ids.tolist() == ["a", "d", "g"]
    assert bk.price([], MODEL).shape == (0,)
