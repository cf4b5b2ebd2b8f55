import pickle

import numpy as np
import pytest

import karasinski as bk

CURVE = bk.Curve.from_zero_rates([0.5, 2, 5, 10, 30], [0.052, 0.045, 0.04, 0.039, 0.035])
DEAL = bk.BermudanSwaption(1, 5, 0.043)
EXPIRY = np.arange(1.0, 6)


def plane(expiry, tenor, offset=0.0):
    """Normal vols that linear interpolation reproduces."""
    return 0.012 - 2e-4 * expiry - 1e-4 * tenor + 0.05 * offset


def surface(offsets=(0.0,)):
    expiry, tenor, offset = np.ix_([0.5, 2, 7], [0.5, 3, 10], offsets)
    vol = plane(expiry, tenor, offset)
    return bk.SwaptionQuotes(expiry, tenor, vol, vol_type="normal", strike_offset=offset)


def calibrate(quotes, deal=DEAL, **options):
    return bk.calibrate(CURVE, quotes, bermudan=deal, **{"mean_reversion": 0.03} | options)


def test_a_matrix_gives_coterminals_at_the_money():
    fit = calibrate(surface())
    assert fit.model.volatility.knots.tolist() == [1, 2, 3, 4]
    vols = bk.implied_vol(bk.Swaption(EXPIRY, 6 - EXPIRY), fit.model)
    assert vols == pytest.approx(plane(EXPIRY, 6 - EXPIRY), abs=1e-8)
    assert fit.table["tenor"] == pytest.approx(6 - EXPIRY)


def test_a_smile_gives_them_at_the_deals_strike():
    fit = calibrate(surface([-0.02, 0, 0.02]))
    book = bk.Swaption(EXPIRY, 6 - EXPIRY, 0.043)
    expected = plane(EXPIRY, 6 - EXPIRY, 0.043 - bk.forward_rate(book, fit.model))
    assert bk.implied_vol(book, fit.model) == pytest.approx(expected, abs=1e-8)
    assert fit.table["strike"] == pytest.approx(0.043)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy._recalibrate(bk.Curve.flat(0.04)).residuals == pytest.approx(0, abs=1e-8)


def test_the_coterminals_own_prices_recover_the_model():
    model = bk.Model.fit(CURVE, 0.03, bk.Steps([1, 2, 3, 4], [0.3, 0.2, 0.35, 0.25, 0.22]))
    prices = bk.price(bk.Swaption(EXPIRY, 6 - EXPIRY, 0.043), model)
    fit = calibrate(bk.SwaptionQuotes(EXPIRY, 6 - EXPIRY, price=prices, strike=0.043))
    assert fit.model.volatility.values == pytest.approx(model.volatility.values, abs=1e-5)
    assert bk.price(DEAL, fit.model) == pytest.approx(bk.price(DEAL, model), abs=1e-8)


def test_they_follow_the_deals_dates_and_terms():
    terms = {"frequency": 2, "notice": 0.1, "amortization": bk.Steps([2], [1, 0.5])}
    deal = bk.BermudanSwaption(0, 6, 0.04, "receiver", exercise_times=[0, 1.5, 4], **terms)
    fit = calibrate(surface([-0.02, 0.02]), deal)
    assert fit.table["expiry"] == pytest.approx([1.4, 3.9])
    for date, vol in zip([1.5, 4], fit.table["market_vol"], strict=True):
        alone = bk.BermudanSwaption(0, 6, 0.04, "receiver", exercise_times=[date], **terms)
        forward, annuity = bk.forward_rate(alone, fit.model), bk.annuity(alone, fit.model)
        expected = annuity * bk.normal_price(forward, 0.04, date - 0.1, vol, side="receiver")
        assert bk.price(alone, fit.model) == pytest.approx(expected, abs=1e-7)


def test_knots_replace_the_bootstrap():
    fit = calibrate(surface(), knots=[2], mean_reversion=None)
    assert fit.model.volatility.knots.tolist() == [2]
    assert len(fit.residuals) == 5
    assert 0 < fit.rmse < 2e-4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"deal": bk.Swaption(1, 5)}, "bermudan: must be a BermudanSwaption"),
        ({"deal": bk.BermudanSwaption([1, 2], 5)}, "must be one trade"),
        ({"deal": bk.BermudanSwaption(1, 20)}, "longest expiry is 7 years.* need 20"),
        ({"deal": bk.BermudanSwaption(0, 1)}, "has 0 exercise dates"),
        ({"quotes": bk.CapQuotes(5, 0.01, vol_type="normal")}, "need SwaptionQuotes"),
        ({"quotes": [surface(), bk.SwaptionQuotes(1, 1, 0.3, vol_type="black")]}, "one vol_type"),
        ({"volatility": (0, 0.1)}, "bermudan: the 1Y into 5Y swaption .* cannot be matched"),
        ({"mean_reversion": None}, "mean_reversion: must be fixed"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(bk.InputError, match=message):
        calibrate(**{"quotes": surface()} | change)


@pytest.mark.parametrize("terms", [{}, {"frequency": 2, "notice": 0.1}, {"side": "receiver"}])
def test_a_notional_that_runs_out_calibrates_as_the_shorter_deal(terms):
    curve = bk.Curve.flat(0.04)
    quotes = bk.SwaptionQuotes([[1], [4]], [1, 4], 0.01, vol_type="normal")
    short = bk.BermudanSwaption(1, 4, 0.04, **terms)
    paid_off = bk.BermudanSwaption(1, 6, 0.04, amortization=bk.Steps([4], [1, 0]), **terms)
    fits = [bk.calibrate(curve, quotes, mean_reversion=0.03, bermudan=b) for b in (short, paid_off)]
    assert fits[1].table["tenor"] == pytest.approx(fits[0].table["tenor"])
    price = bk.price(paid_off, fits[1].model)
    assert price == pytest.approx(bk.price(short, fits[0].model), abs=1e-8)
    assert terms or price == pytest.approx(0.0200993, abs=1e-7)
