"""The paper's formulas against its own tables, and against exact prices."""

import numpy as np
import pytest

import karasinski as bk
from domain import groups, inverted_curve

PARAMETERS = "r0", "mean_reversion", "volatility"


def vol_pct(book, model, engine):
    """The Black volatility of the price itself, in percent."""
    price = bk.price(book, model, engine) / bk.annuity(book, model)
    forward = bk.forward_rate(book, model)
    strike = forward if book.strike is None else book.strike
    return 100 * bk.black_vol(price, forward, strike, book.expiry, side=book.side)


def test_table_1(reference):
    for key, rows in groups(reference("paper_table1"), *PARAMETERS):
        price = bk.price(bk.ZeroBond(rows.maturity), bk.Model(*key, 0.03), "classic")
        found = -100 * np.log(price) / rows.maturity
        np.testing.assert_allclose(found, rows.approximation_yield_pct, atol=0.001, rtol=0)


def test_table_2(reference):
    for key, rows in groups(reference("paper_table2"), *PARAMETERS):
        model = bk.Model(*key, 0.03)
        forward = bk.forward_rate(bk.Swaption(rows.expiry, rows.tenor), model)
        book = bk.Swaption(rows.expiry, rows.tenor, rows.moneyness * forward, rows.side)
        error = vol_pct(book, model, "classic") - vol_pct(book, model, "grid")
        np.testing.assert_allclose(error, rows.vol_error_pct, atol=0.015, rtol=0)


def test_tables_3_and_4(reference):
    for key, rows in groups(reference("paper_tables3_4"), *PARAMETERS):
        model = bk.Model(*key, 0.03)
        book = bk.Swaption(rows.expiry, rows.tenor, side=[["payer"], ["receiver"]])
        payer, receiver = vol_pct(book, model, "classic")
        error = receiver - vol_pct(book, model, "grid")[1]
        np.testing.assert_allclose(error, rows.receiver_vol_error_pct, atol=0.015, rtol=0)
        np.testing.assert_allclose(payer - receiver, rows.payer_minus_receiver_vol_pct, atol=0.015)


def test_pins():
    model = bk.Model(r0=0.06, mean_reversion=0.1, volatility=0.5, long_run_rate=0.03)
    assert bk.price(bk.ZeroBond(20), model, "classic") == pytest.approx(0.36238234, abs=5e-9)
    prices = bk.price(bk.Swaption(10, 10, 0.0438, ["payer", "receiver"]), model, "classic")
    np.testing.assert_allclose(prices, [0.0439841466, 0.0434539035], atol=1e-9, rtol=0)


def test_more_modes_converge(reference):
    worst = np.zeros(4)
    for key, rows in groups(reference("exact_bonds"), *PARAMETERS, "long_run_rate"):
        model, bonds = bk.Model(*key), bk.ZeroBond(rows.maturity)
        for i, modes in enumerate([1, 2, 3, 5]):
            price = bk.price(bonds, model, bk.Classic(n=7, modes=modes))
            worst[i] = max(worst[i], np.abs(np.log(price / rows.price) / rows.maturity).max())
    assert (worst[1:] < worst[:-1] / 2).all()
    assert worst[-1] < worst[0] / 10


def test_more_modes_and_nodes_improve_a_swaption():
    model, book = bk.Model(0.06, 0.1, 0.5, 0.03), bk.Swaption(10, 10, side=["payer", "receiver"])
    rich = bk.Classic(k=11, m=5, n=5, modes=3, bridge_modes=3)
    plain, better = (
        bk.price(book, model, e) - bk.price(book, model, "grid") for e in ("classic", rich)
    )
    assert np.abs(better).max() < np.abs(plain).max() / 8


@pytest.mark.parametrize("name", ["k", "m", "n", "modes", "bridge_modes"])
def test_each_setting_counts(name):
    model, book = bk.Model(0.06, 0.1, 0.5, 0.03), bk.Swaption(10, 10)
    assert bk.price(book, model, bk.Classic(**{name: 2})) != bk.price(book, model, "classic")
    with pytest.raises(ValueError, match=f"^{name} = 0"):
        bk.Classic(**{name: 0})


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_strikes_beyond_the_nodes(side):
    model = bk.Model.fit(inverted_curve(), 0.05, 0.25)
    strike = np.append([-0.01, 0], np.geomspace(0.003, 0.5, 200))
    book = bk.Swaption(2, 5, strike, side)
    price = bk.price(book, model, "classic")
    assert (
        price >= np.maximum(bk.price(bk.Swap(5, strike, side, start=2), model), 0) - 1e-14
    ).all()
    # No worse than the method's own break of parity, and with time value beyond 2.86 deviations.
    exact = bk.price(book, model, "grid")
    swap = bk.price(bk.Swap(5, strike, start=2), model)
    payer, receiver = bk.price(
        bk.Swaption(2, 5, strike, [["payer"], ["receiver"]]), model, "classic"
    )
    assert np.abs(price - exact).max() < 1.1 * np.abs(payer - receiver - swap).max()
    wing = (exact > 1e-8) & (exact < 1e-5)
    assert wing.any()
    np.testing.assert_allclose(price[wing], exact[wing], rtol=0.6, atol=3e-8)
    assert (np.diff(price) * (1 if side == "receiver" else -1) >= -1e-15).all()
