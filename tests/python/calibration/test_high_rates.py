"""A vol's type is judged against its forward."""

import io

import numpy as np
import pytest

import karasinski as bk

YEARS = np.array([1.0, 2, 3])


def own_quotes(rate, sigma, vol_type="normal", caps=False):
    model = bk.Model.fit(bk.Curve.flat(rate), 0.03, sigma)
    book = bk.Cap(YEARS, rate) if caps else bk.Swaption(YEARS, 2)
    terms = {"vol": bk.implied_vol(book, model, vol_type), "vol_type": vol_type}
    return (
        bk.CapQuotes(YEARS, strike=rate, **terms) if caps else bk.SwaptionQuotes(YEARS, 2, **terms)
    )


@pytest.mark.parametrize("caps", [False, True])
@pytest.mark.parametrize(
    ("rate", "sigma", "vol_type"),
    [(0.25, 0.25, "normal"), (0.45, 0.4, "normal"), (0.12, 0.6, "normal"), (0.25, 0.015, "black")],
)
def test_the_models_own_vols_give_it_back(rate, sigma, vol_type, caps):
    quotes = own_quotes(rate, sigma, vol_type, caps)
    fit = bk.calibrate(bk.Curve.flat(rate), quotes, mean_reversion=0.03)
    assert fit.model.volatility == pytest.approx(sigma, rel=1e-4)


@pytest.mark.parametrize(
    ("rate", "vol", "vol_type", "message"),
    [
        (0.04, 0.11, "normal", r"vol\[0\] = 0.11: .*forward of 4.08%.*looks like a Black vol"),
        (0.04, 0.07, "normal", "looks like a Black vol"),
        (0.25, 0.25, "normal", "looks like a Black vol"),
        (0.04, 0.012, "black", "forward of 4.08%.*looks like a normal vol"),
        (0.04, 0.008, "black", "looks like a normal vol"),
    ],
)
def test_the_other_type_is_refused(rate, vol, vol_type, message):
    with pytest.raises(bk.InputError, match=message):
        bk.calibrate(bk.Curve.flat(rate), bk.SwaptionQuotes(YEARS, 2, vol, vol_type=vol_type))


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "vol"),
    [
        ("normal_vol", 0.07, None, 0.07),
        ("normal_vol", 2500, None, 0.25),
        ("normal_vol", 0.15, "decimal", 0.15),
        ("normal vol (%)", 7, None, 0.07),
        ("normal vol (decimal)", 0.15, None, 0.15),
    ],
)
def test_files_hold_high_normal_vols(heading, cell, unit, vol):
    quotes = bk.read_quotes(io.StringIO(f"expiry,tenor,{heading}\n1,5,{cell}"), unit=unit)
    assert quotes.vol == pytest.approx([vol])


def test_moves_of_quotes_are_judged_on_their_scenarios_curve():
    def pnl(rate, **moves):
        fit = bk.calibrate(bk.Curve.flat(rate), own_quotes(rate, 0.25), mean_reversion=0.03)
        return bk.scenarios(bk.Swaption(1, 2), fit, bk.Moves(**moves), recalibrate=True).pnl

    assert (pnl(0.25, quotes=[0.001, 0.06]) > 0).all()
    assert pnl(0.04, parallel=0.2, quotes=0.06) > 0
    for rate, move in (0.04, 0.06), (0.25, 0.25):
        with pytest.raises(bk.InputError, match="looks like a Black one"):
            pnl(rate, quotes=move)
