import pickle

import numpy as np
import pytest

import karasinski as bk

CURVE = bk.Curve.from_zero_rates([0.5, 2, 5, 10, 30], [0.052, 0.045, 0.04, 0.039, 0.035])
EXPIRY, TENOR = np.array([[1.0], [3.0], [7.0]]), np.array([1.0, 5.0, 10.0])
VOLS = 1e-4 * np.array([[125, 114, 105], [116, 107, 100], [101, 94, 89]])
MARKET = bk.SwaptionQuotes(EXPIRY, TENOR, VOLS, vol_type="normal")


def quotes_of(model, offset=0.0, vol_type="normal", shift=0.0):
    forward = bk.forward_rate(bk.Swaption(EXPIRY, TENOR), model)
    book = bk.Swaption(EXPIRY, TENOR, forward + offset)
    vol = bk.implied_vol(book, model, vol_type, shift=shift)
    return bk.SwaptionQuotes(
        EXPIRY, TENOR, vol, vol_type=vol_type, strike_offset=offset, shift=shift
    )


def parameters(model):
    sigma = model.volatility
    return np.hstack([model.mean_reversion, getattr(sigma, "values", sigma), model.shift])


def repriced(fit, **options):
    table = fit.table
    book = bk.Swaption(table["expiry"], table["tenor"], table["strike"])
    return bk.implied_vol(book, fit.model, **options)


@pytest.mark.parametrize("row", range(4))
def test_reference_fits(market, row):
    expected = market.reference("calibrations")[row]
    quotes = bk.read_quotes(market.path(expected.market, "atm_normal_vols"), vol_type="normal")
    chosen = np.isin(quotes.expiry, [1, 2, 3, 5, 7, 10]) & np.isin(quotes.tenor, [1, 2, 5, 7, 10])
    fit = bk.calibrate(market.curve(expected.market), quotes[chosen], shift=expected["shift"])
    assert fit.converged
    assert fit.bounds_reached == fit.undetermined == ()
    assert 1e4 * fit.rmse == pytest.approx(expected.rmse_bp, abs=0.05)
    assert parameters(fit.model)[:2] == pytest.approx(
        [expected.mean_reversion, expected.volatility], abs=0.001
    )


@pytest.mark.parametrize(("name", "shift"), [("atm", 0.0), ("smile", 0.0), ("smile", None)])
def test_whole_market_surfaces(market, name, shift):
    day = "inverted"
    quotes = bk.read_quotes(market.path(day, f"{name}_normal_vols"), vol_type="normal")
    fit = bk.calibrate(market.curve(day), quotes, shift)
    assert fit.converged
    assert repriced(fit) - quotes.vol == pytest.approx(fit.residuals, abs=1e-10)
    assert ("cannot reach" in fit.message) == (name == "smile" and shift == 0)


@pytest.mark.parametrize("start", [None, (1.0, 0.01), (-0.1, 0.8), (3.0, 2.5), (-0.9, 3.0), (0, 0)])
@pytest.mark.parametrize("truth", [(0.05, 0.25), (-0.04, 0.12), (0.6, 0.7)])
def test_recovers_the_parameters(truth, start):
    model = bk.Model.fit(CURVE, *truth)
    fit = bk.calibrate(CURVE, quotes_of(model), start=start and bk.Model.fit(CURVE, *start))
    assert fit.converged
    assert parameters(fit.model) == pytest.approx(parameters(model), abs=1e-6)


@pytest.mark.parametrize(("vol_type", "shift"), [("normal", 0), ("black", 0), ("black", 0.03)])
def test_recovers_the_shift_from_a_smile(vol_type, shift):
    model = bk.Model.fit(CURVE, 0.04, 0.18, 0.015)
    quotes = quotes_of(model, np.reshape([-0.01, 0, 0.02], (3, 1, 1)), vol_type, shift)
    fit = bk.calibrate(CURVE, quotes, shift=None)
    assert parameters(fit.model) == pytest.approx(parameters(model), abs=1e-6)


def test_a_negative_curve_needs_a_shift_and_a_free_one_finds_it():
    curve = bk.Curve.from_zero_rates([1, 10], [-0.004, 0.005])
    model = bk.Model.fit(curve, 0.02, 0.2, 0.02)
    quotes = quotes_of(model, np.reshape([0, 0.01], (2, 1, 1)))
    with pytest.raises(bk.InputError, match=r"shift = 0: .*must be above 0\.004"):
        bk.calibrate(curve, quotes)
    assert bk.calibrate(curve, quotes, (0, 0.1)).model.shift == pytest.approx(0.02, abs=1e-6)


def test_caps_floors_and_prices_mix():
    model = bk.Model.fit(CURVE, 0.08, 0.3)
    floor = bk.price(bk.Floor([3, 8], 0.045), model)
    cap = bk.price(bk.Cap(6, 0.03, 2), model)
    quotes = [
        bk.CapQuotes(
            [2, 10], bk.implied_vol(bk.Cap([2, 10]), model, "black"), vol_type="black", weight=0.01
        ),
        bk.CapQuotes(
            [3, 6, 8],
            price=[floor[0], cap, floor[1]],
            strike=[0.045, 0.03, 0.045],
            side=["floor", "cap", "floor"],
            frequency=[4, 2, 4],
        ),
        bk.SwaptionQuotes(
            2, 5, price=bk.price(bk.Swaption(2, 5, 0.05, -1), model), strike=0.05, side="receiver"
        ),
    ]
    fit = bk.calibrate(CURVE, quotes)
    assert parameters(fit.model) == pytest.approx(parameters(model), abs=1e-6)
    assert fit.table["kind"].tolist() == ["cap", "cap", "floor", "cap", "floor", "swaption"]
    assert fit.table["vol_type"].tolist() == ["black"] * 2 + ["normal"] * 4
    assert fit.table["market_vol"][3] == pytest.approx(bk.implied_vol(bk.Cap(6, 0.03, 2), model))


def test_small_sets_of_quotes():
    square = bk.SwaptionQuotes([[1], [5]], [2, 10], VOLS[:2, :2], vol_type="normal")
    assert bk.calibrate(CURVE, square).converged
    for strike in None, 0.0512:
        one = bk.SwaptionQuotes(5, 5, 0.01, vol_type="normal", strike=strike)
        fit = bk.calibrate(CURVE, one, mean_reversion=0.03)
        assert fit.model.mean_reversion == 0.03
        assert bk.implied_vol(bk.Swaption(5, 5, strike), fit.model) == pytest.approx(0.01)
        assert fit.message == "Converged. Every quote is matched."


@pytest.mark.parametrize("engine", ["auto", "kl", "grid", "classic", bk.Auto(1e-5)])
def test_repricing_gives_the_residuals(engine):
    fit = bk.calibrate(CURVE, MARKET, engine=engine)
    assert repriced(fit, engine=engine) - MARKET.vol == pytest.approx(fit.residuals, abs=1e-12)
    assert fit.rmse == pytest.approx(np.sqrt(np.mean(fit.residuals**2)))


def test_a_weight_counts_as_copies_of_its_quote():
    weight = np.array([3, 1, 0, 1, 2, 1, 1, 1, 0])
    terms = MARKET.expiry, MARKET.tenor, MARKET.vol
    weighted = bk.calibrate(CURVE, bk.SwaptionQuotes(*terms, vol_type="normal", weight=weight))
    copied = bk.calibrate(CURVE, MARKET[np.repeat(np.arange(9), weight)])
    assert parameters(weighted.model) == pytest.approx(parameters(copied.model), abs=1e-6)
    assert weighted.rmse == pytest.approx(copied.rmse)
    assert len(weighted.residuals) == 9


@pytest.mark.parametrize(
    ("name", "bounds", "reached"),
    [
        ("mean_reversion", (0.1, None), 0.1),
        ("volatility", (0, 0.2), 0.2),
        ("shift", (0, 0.01), 0.01),
    ],
)
def test_a_bound_is_met_exactly_and_reported(name, bounds, reached):
    fit, fixed = (bk.calibrate(CURVE, MARKET, **{name: x}) for x in (bounds, reached))
    assert getattr(fit.model, name) == reached
    assert parameters(fit.model) == pytest.approx(parameters(fixed.model), abs=1e-5)
    assert fit.converged
    assert (fit.bounds_reached, fixed.bounds_reached) == ((name,), ())
    assert f"Held at a bound: {name}." in fit.message


def test_one_swaption_does_not_determine_two_parameters():
    quotes = bk.SwaptionQuotes(2, 5, [0.01, 0.0101], vol_type="normal")
    fit = bk.calibrate(CURVE, quotes)
    assert "mean_reversion" in fit.undetermined + fit.bounds_reached
    assert fit.table["model_vol"] == pytest.approx(0.01005, abs=1e-7)


def test_a_vol_that_no_model_reaches_is_not_called_converged():
    # A rate of 1% that cannot go negative has no normal vol of 200 bp over 20 years.
    quotes = bk.SwaptionQuotes(20, 20, 0.02, vol_type="normal")
    fit = bk.calibrate(bk.Curve.flat(0.01), quotes, mean_reversion=0)
    assert not fit.converged
    assert fit.message.startswith("Did not converge")


def test_steps_by_knots():
    model = bk.Model.fit(CURVE, 0.05, bk.Steps([1, 4], [0.35, 0.28, 0.2]))
    fit = bk.calibrate(CURVE, quotes_of(model), knots=[1, 4])
    assert parameters(fit.model) == pytest.approx(parameters(model), abs=1e-6)
    fit = bk.calibrate(CURVE, quotes_of(model), volatility=model.volatility)
    assert parameters(fit.model) == pytest.approx(parameters(model), abs=1e-6)
    fit = bk.calibrate(CURVE, quotes_of(model), knots=[0.5, 1, 4, 9])
    assert fit.model.volatility.values == pytest.approx([0.35, 0.35, 0.28, 0.2, 0.2], abs=1e-6)
    assert fit.undetermined == ("volatility[0]", "volatility[4]")
    assert "do not determine volatility[0], volatility[4]" in fit.message


def coterminals(vol):
    expiry = np.array([4.0, 1, 2, 3, 5])
    return bk.SwaptionQuotes(expiry, 6 - expiry, 1e-4 * np.array(vol), vol_type="normal")


def test_a_bootstrap_matches_every_quote():
    quotes = coterminals([104, 114, 112, 108, 106])
    fit = bk.calibrate(CURVE, quotes, mean_reversion=0.03, bootstrap=True)
    assert fit.model.volatility.knots.tolist() == [1, 2, 3, 4]
    assert repriced(fit) == pytest.approx(quotes.vol, abs=1e-9)
    caps = bk.CapQuotes([1, 2, 5], [0.22, 0.27, 0.28], vol_type="black", strike=0.04)
    fit = bk.calibrate(CURVE, caps, mean_reversion=0.03, bootstrap=True)
    assert bk.implied_vol(bk.Cap([1, 2, 5], 0.04), fit.model, "black") == pytest.approx(caps.vol)


def test_a_quote_that_no_step_can_match_is_named():
    quotes = coterminals([104, 114, 112, 60, 106])
    message = r"quotes\[3\]: the 3Y into 3Y swaption .* 60.00 bp is too low .* from 2 to 3 years"
    with pytest.raises(bk.InputError, match=message):
        bk.calibrate(CURVE, quotes, mean_reversion=0.03, bootstrap=True)
    nearest = bk.calibrate(CURVE, quotes, mean_reversion=0.03, knots=[1, 2, 3, 4])
    assert nearest.bounds_reached == ("volatility[2]",)
    assert "quote 3, the 3Y into 3Y swaption" in nearest.message
    with pytest.raises(bk.InputError, match=r"quotes\[4\]: the 5Y into 1Y .* too high"):
        bk.calibrate(
            CURVE,
            coterminals([104, 114, 112, 108, 160]),
            mean_reversion=0.03,
            volatility=(0, 0.5),
            bootstrap=True,
        )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"knots": [2]},
        {"mean_reversion": (0.2, 1)},
        {"shift": None, "engine": "grid"},
        {"knots": [2, 4], "roughness_penalty": 0.1},
        {"start": bk.Model.fit(CURVE, 0.2, 0.5), "start_penalty": 0.01},
        {"engine": "classic"},
    ],
)
def test_sensitivities_match_bumping(options):
    offset = np.reshape([0, 0.015], (2, 1, 1))
    vols = VOLS * [[1.0], [1.2], [0.8]] + 0.06 * offset
    quotes = bk.SwaptionQuotes(EXPIRY, TENOR, vols, vol_type="normal", strike_offset=offset)
    fit = bk.calibrate(CURVE, quotes, **options)
    # Each row stands for a trade whose price is one of the parameters.
    unit = np.eye(len(parameters(fit.model)))
    slopes = fit._sensitivity.quote_vega(unit[:, 0], unit[:, 1:-1], unit[:, -1])
    for i in 0, 5, 16:
        bump = 5e-5 * np.eye(len(quotes))[i]
        up, down = (fit._recalibrate(change=x).model for x in (bump, -bump))
        bumped = (parameters(up) - parameters(down)) / 1e-4
        assert (np.abs(slopes[:, i] - bumped) <= 0.005 * np.abs(slopes).max(axis=1)).all()


def test_pickles_and_recalibrates_on_another_curve():
    fit = bk.calibrate(CURVE, MARKET, 0.01, knots=[2])
    copy = pickle.loads(pickle.dumps(fit))
    assert (copy.model, repr(copy)) == (fit.model, repr(fit))
    assert repr(fit).startswith("<Calibration to 9 quotes: mean_reversion=")
    other = bk.Curve.flat(0.03)
    afresh = bk.calibrate(other, MARKET, 0.01, knots=[2])
    moved = copy._recalibrate(other)
    assert moved.model.curve == other
    assert parameters(moved.model) == pytest.approx(parameters(afresh.model), abs=1e-5)
    with pytest.raises(AttributeError):
        fit.converged = False


def test_threads_change_nothing():
    one, two = (bk.calibrate(CURVE, MARKET, knots=[1, 3], threads=n) for n in (1, 2))
    assert one.model == two.model


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quotes": MARKET[0]}, r"1 with weight cannot determine 2 .*mean_reversion, volatility"),
        ({"quotes": []}, "quotes: there are none"),
        ({"quotes": "vols.csv"}, "not a str; read_quotes"),
        ({"quotes": bk.SwaptionQuotes([1, 90], 20, 0.01, vol_type="normal")}, r"tenor\[1\] = 110"),
        ({"quotes": bk.SwaptionQuotes(1, 5, price=0.01, strike=[0.04, 0.01])}, r"price\[1\].*intr"),
        (
            {"quotes": bk.SwaptionQuotes(1, 5, 0.3, vol_type="black", strike_offset=[0, -0.05])},
            r"strike\[1\] = -0.01.*use a shift",
        ),
        ({"curve": 0.04}, "curve: must be a Curve"),
        ({"volatility": 25}, "volatility = 25.0: must be from 0 to 3"),
        ({"volatility": [0.1, 0.2, 0.3]}, r"a \(low, high\) pair"),
        ({"volatility": bk.Steps([1], [0.2, -0.2])}, r"volatility\[1\] = -0.2"),
        ({"mean_reversion": (0.2, 0.1)}, "lower bound must come first"),
        ({"mean_reversion": np.nan}, "mean_reversion = nan"),
        ({"mean_reversion": -1, "volatility": 1}, "variance of ln"),
        ({"shift": "free"}, "shift = 'free': must be a number"),
        ({"knots": [3, 1]}, r"knots\[1\] = 1: .*increasing"),
        ({"knots": [1], "volatility": 0.2}, "knots: has no steps to fit"),
        ({"knots": [1], "engine": "kl"}, "needs 'auto' or 'grid'"),
        ({"knots": [1], "bootstrap": True}, "one or the other"),
        ({"bootstrap": True}, "mean_reversion: must be fixed"),
        ({"bootstrap": True, "mean_reversion": 0}, r"quotes\[1\]: .* expires with quote 0"),
        ({"bootstrap": "yes"}, "True or False"),
        ({"engine": "mc"}, "too noisy"),
        ({"start": (0.1, 0.2)}, "start: must be a Model"),
        ({"roughness_penalty": 1}, "roughness_penalty = 1: needs knots"),
        ({"start_penalty": 1}, "start_penalty = 1: needs start"),
        ({"knots": [1], "roughness_penalty": -1}, "must be from 0 to"),
        ({"knots": [1], "roughness_penalty": np.nan}, "roughness_penalty = nan"),
        ({"bootstrap": True, "roughness_penalty": 1}, "a bootstrap matches every quote"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(bk.InputError, match=message):
        bk.calibrate(**{"curve": CURVE, "quotes": MARKET} | change)
