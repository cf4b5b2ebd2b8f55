import pickle
import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

import karasinski as bk

DISCOUNT = bk.Curve.from_zero_rates([0.3, 1, 2.2, 5, 10], [0.05, 0.02, -0.002, 0.03, 0.06])
TERMS = {"discount": DISCOUNT, "recovery": 0.4}
TENORS = [0.5, 1, 3, 5, 7, 10]
SPREADS = {
    "tight": [0.001, 0.0015, 0.003, 0.005, 0.007, 0.008],
    "wide": [0.02, 0.03, 0.055, 0.07, 0.072, 0.071],
    "distressed": [0.9, 0.8, 0.65, 0.62, 0.61, 0.607],
}


def intensity_model(name="wide", b=0.1, sigma=1.0):
    return bk.Model.fit(bk.survival_curve(TENORS, SPREADS[name], **TERMS), b, sigma)


def integrated_legs(survival, dates):
    """Protection per unit of loss and premium per unit of spread, from the density of default."""

    def default(t):
        return DISCOUNT.discount(t) * survival.discount(t) * survival.forward(t)

    jumps, protection, premium = [*survival.times, *DISCOUNT.times], 0, 0
    for start, end in pairwise(dates):
        span = {"a": max(start, 0), "b": end, "points": [t for t in jumps if start < t < end]}
        protection += quad(default, **span)[0]
        premium += quad(lambda t, start=start: (t - start) * default(t), **span)[0]
        premium += (end - start) * DISCOUNT.discount(end) * survival.discount(end)
    return protection, premium


@pytest.mark.parametrize("name", SPREADS)
def test_prices_are_the_integrals_over_the_time_of_default(name):
    model = intensity_model(name)
    for terms, dates in [
        ({"tenor": 5}, np.arange(21) / 4),
        ({"tenor": 3.1, "start": 1.7, "frequency": 1}, [1.7, 1.8, 2.8, 3.8, 4.8]),
        ({"tenor": 2, "start": -0.6, "frequency": 2}, [-0.1, 0.4, 0.9, 1.4]),
    ]:
        protection, premium = integrated_legs(model.curve, dates)
        swap = bk.CDS(**terms, spread=0.05, side="receiver", notional=2, **TERMS)
        assert bk.price(swap, model) == pytest.approx(0.1 * premium - 1.2 * protection, abs=2e-8)
        assert bk.annuity(swap, model) == pytest.approx(premium, abs=1e-7)
        assert bk.forward_rate(swap, model) == pytest.approx(0.6 * protection / premium, abs=1e-7)
    dates = np.arange(0.3, 7.4, 0.5)
    values = DISCOUNT.discount(dates) * model.curve.discount(dates)
    bond = 0.04 * values.sum() + values[-1] + 0.4 * integrated_legs(model.curve, [0, 7.3])[0]
    assert bk.price(bk.DefaultableBond(7.3, 0.08, **TERMS), model) == pytest.approx(bond, abs=2e-8)


@pytest.mark.parametrize("name", SPREADS)
def test_values_agree_with_quantlib(name):
    ql = pytest.importorskip("QuantLib")
    today, count = ql.Date(15, ql.January, 2024), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    # Its engine pays at the end of the day of default. So its clock runs 20 times slower than
    # ours, with rates as much lower, which leaves a twentieth of half a day's interest.
    slow, times = 20, np.array([0, 0.4, 1, 3, 5])
    dates = [today + round(365 * slow * t) for t in times]
    survival = bk.survival_curve(times[1:], np.interp(times[1:], TENORS, SPREADS[name]), **TERMS)
    hazards = (survival.forward(np.append(0, times[:-1])) / slow).tolist()
    default = ql.DefaultProbabilityTermStructureHandle(ql.HazardRateCurve(dates, hazards, count))
    factors = DISCOUNT.discount(times)
    discount = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, factors.tolist(), count))
    schedule = ql.Schedule([today + 365 * slow * i // 4 for i in range(21)])
    theirs = ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1.0, 0.05 / slow, schedule, ql.Unadjusted, count, True, True, today,
        ql.FaceValueClaim(), count, False,
    )  # fmt: skip
    theirs.setPricingEngine(ql.IntegralCdsEngine(ql.Period("1D"), default, 0.4, discount))
    ours = bk.CDS(5, 0.05, discount=bk.Curve.from_discount_factors(times, factors), recovery=0.4)
    price = bk.price(ours, bk.Model.fit(survival, 0.1, 1.0))
    delay = (0.6 * 0.06 + 0.05) / (730 * slow) * (1 - survival.discount(5))
    assert price == pytest.approx(theirs.NPV(), abs=delay)


@pytest.mark.parametrize("name", SPREADS)
def test_the_bootstrap_reprices_its_spreads(name):
    model = intensity_model(name)
    assert bk.forward_rate(bk.CDS(TENORS, **TERMS), model) == pytest.approx(SPREADS[name], abs=1e-9)
    assert bk.price(bk.CDS(TENORS, SPREADS[name], **TERMS), model) == pytest.approx(0, abs=1e-9)
    assert (model.r0 > 1) == (name == "distressed")
    assert pickle.loads(pickle.dumps(model)) == model


def test_without_interest_the_hazard_is_the_spread_over_the_loss():
    for spread in 1e-5, 0.01, 0.9:
        curve = bk.survival_curve([1, 5, 30], [spread] * 3, discount=bk.Curve.flat(0), recovery=0.4)
        assert curve.forward([0, 3]) == pytest.approx(spread / 0.6, rel=1e-8)


def test_a_zero_hazard_still_gives_a_model():
    model = bk.Model.fit(bk.survival_curve([1, 5], [0, 0.02], **TERMS), 0.1, 1.0)
    assert bk.forward_rate(bk.CDS([1, 5], **TERMS), model) == pytest.approx([0, 0.02], abs=1e-8)
    option = bk.CDSOption(0.5, 4, **TERMS)
    paths = bk.valuation(option, model, "mc")
    assert abs(bk.price(option, model) - paths.price) < 4 * paths.standard_error
    safe = bk.Model.fit(bk.survival_curve([5], [0], **TERMS), 0.1, 1.0)
    riskless = bk.price(bk.FixedBond(5, 0.03), bk.Model.fit(DISCOUNT, 0.1, 0.1, 0.05))
    assert bk.price(bk.DefaultableBond(5, 0.03, **TERMS), safe) == pytest.approx(riskless, abs=1e-8)


def test_a_refusal_gives_the_least_spread_that_works():
    with pytest.raises(bk.InputError, match=r"spreads\[2\].*5 year.*negative hazard") as caught:
        bk.survival_curve([1, 3, 5], [0.05, 0.05, 0.02], **TERMS)
    least = float(re.search(r"at least ([\d.]+)", str(caught.value))[1])
    curve = bk.survival_curve([1, 3, 5], [0.05, 0.05, least + 1e-7], **TERMS)
    assert 0 < curve.forward(4) < 1e-6
    protection, premium = integrated_legs(curve, np.arange(21) / 4)
    assert 0.6 * protection / premium == pytest.approx(least, abs=2e-7)


def test_every_high_yield_name_reprices_its_spreads(market):
    path = market.downloaded("ore_cds_high_yield_2021-04-22.txt")
    discount = bk.read_curve(path, column="1D")
    recoveries, quotes = {}, defaultdict(dict)
    for _, key, value in map(str.split, path.read_text().splitlines()):
        kind, _, *name = key.split("/")
        if kind == "RECOVERY_RATE":
            recoveries[tuple(name)] = float(value)
        elif kind == "CDS":
            # Standard contracts run from the next roll date, 20 June, which makes "0M" a tenor.
            years = int(name[-1][:-1]) / (12 if name[-1][-1] == "M" else 1)
            quotes[tuple(name[:-1])][years + 59 / 365] = float(value)
    assert len(quotes) == market.counts["CDS names"]
    for name, points in quotes.items():
        tenors, spreads = np.array(sorted(points.items())).T
        terms = {"discount": discount, "recovery": recoveries[name]}
        model = bk.Model.fit(bk.survival_curve(tenors, spreads, **terms), 0.1, 0.3)
        assert bk.forward_rate(bk.CDS(tenors, **terms), model) == pytest.approx(spreads, abs=1e-8)


@pytest.mark.parametrize("name", SPREADS)
def test_options_agree_with_monte_carlo_and_keep_parity(name):
    model = intensity_model(name)
    expiry = np.array([0.25, 3])
    swaps = bk.CDS(5, start=expiry, **TERMS)
    strike = bk.forward_rate(swaps, model) * [1.2, 0.9]
    options = bk.CDSOption(expiry, 5, strike, [["payer"], ["receiver"]], **TERMS)
    forward = bk.price(bk.CDS(5, strike, start=expiry, **TERMS), model)
    for engine in "auto", "kl", "grid":
        payer, receiver = bk.price(options, model, engine)
        assert payer - receiver == pytest.approx(forward, abs=1e-11)
    paths = bk.valuation(options, model, bk.MonteCarlo(40_000))
    assert np.all(np.abs(paths.price - bk.price(options, model)) < 4 * paths.standard_error)


@pytest.mark.parametrize(("name", "b"), [("tight", 0.0), ("wide", 0.1), ("distressed", 1.0)])
def test_an_option_is_the_limit_of_options_on_discrete_defaults(name, b):
    model = intensity_model(name, b)
    option = bk.CDSOption(2, 5, **TERMS)
    strike = bk.forward_rate(option, model)
    prices = []
    for steps in 100, 200:
        # A default is paid for in the middle of its step.
        times = 2 + 5 * np.arange(steps + 1) / steps
        middles = (times[1:] + times[:-1]) / 2
        loss = DISCOUNT.discount(middles) * (0.6 - strike * (middles % 0.25))
        amounts = np.append(loss, 0) - np.append(0, loss)
        amounts[steps // 20 :: steps // 20] -= strike / 4 * DISCOUNT.discount(np.arange(9, 29) / 4)
        prices.append(bk.price(bk.CashFlowOption(2, times, amounts), model, "grid"))
    assert bk.price(option, model, "grid") == pytest.approx(
        (4 * prices[1] - prices[0]) / 3, abs=3e-7
    )


@pytest.mark.parametrize("name", SPREADS)
@pytest.mark.parametrize(("b", "sigma"), [(0.0, 0.6), (0.05, 1.0), (0.5, 1.2), (-0.05, 0.9)])
def test_auto_keeps_its_tolerance_at_high_volatility(name, b, sigma):
    model = intensity_model(name, b, sigma)
    expiry, tenor = np.meshgrid([1 / 52, 0.25, 1, 5], [1, 5, 10])
    money = bk.CDSOption(expiry, tenor, **TERMS)
    deviation = bk.implied_vol(money, model, "black", engine="grid") * np.sqrt(expiry)
    strike = bk.forward_rate(money, model) * np.exp(np.multiply.outer([-2.5, 0, 1, 2.5], deviation))
    options = bk.CDSOption(expiry, tenor, strike.clip(max=0.99), **TERMS)[strike < 1]
    vols = [bk.implied_vol(options, model, "black", engine=engine) for engine in ("auto", "grid")]
    assert vols[0] == pytest.approx(vols[1], abs=1e-4)


def test_conditional_survival():
    model = intensity_model("distressed")
    assert bk.survival_probability(model, 0, 3, model.r0) == pytest.approx(model.discount(3))
    terms = model, 2, 3, [0.01, 0.5, 3, 10]
    draws = [bk.survival_probability(*terms, engine=bk.MonteCarlo(4000, s)) for s in range(16)]
    error = np.std(draws, axis=0, ddof=1) / 4
    assert np.all(np.abs(np.mean(draws, axis=0) - bk.survival_probability(*terms)) < 5 * error)


def test_sigma_is_implied_from_one_quote_and_fitted_to_several():
    model = intensity_model(b=0.2, sigma=1.1)
    expiry, strike = [0.25, 0.5, 1, 2], [0.07, 0.09, 0.06, 0.1]
    options = bk.CDSOption(expiry, 5, strike, **TERMS)
    vols = bk.implied_vol(options, model, "black", engine="grid")
    quotes = bk.CDSOptionQuotes(expiry, 5, vols, strike=strike, **TERMS)
    fit = bk.calibrate(model.curve, quotes, engine="grid")
    assert fit.converged
    assert (fit.model.mean_reversion, fit.model.volatility) == pytest.approx((0.2, 1.1), abs=1e-4)
    price = bk.price(options[1], model, "grid")
    for quote in quotes[1], bk.CDSOptionQuotes(0.5, 5, price=price, strike=0.09, **TERMS):
        implied = bk.calibrate(model.curve, quote, mean_reversion=0.2).model
        assert implied.volatility == pytest.approx(1.1, abs=3e-4)
    steps = bk.Steps(expiry[:-1], [1.2, 1.0, 1.1, 0.8])
    vols = bk.implied_vol(options, bk.Model.fit(model.curve, 0.1, steps), "black")
    quotes = bk.CDSOptionQuotes(expiry, 5, vols, strike=strike, **TERMS)
    stepped = bk.calibrate(model.curve, quotes, mean_reversion=0.1, bootstrap=True).model
    assert stepped.volatility.values == pytest.approx(steps.values, abs=1e-3)
    assert pickle.loads(pickle.dumps(quotes)) == quotes


def test_trades_slice_mix_and_pickle():
    model = intensity_model()
    other = {"discount": bk.Curve.flat(0.01), "recovery": [0.2, 0.3]}
    parts = [
        bk.CDS(5, 0.01, **other),
        bk.CDSOption([1, 2], 5, **TERMS),
        bk.DefaultableBond(5, 0.07, **other),
    ]
    book = pickle.loads(pickle.dumps(bk.Book(parts)))
    prices = np.concatenate([bk.price(part, model) for part in parts])
    assert len(set(prices)) == 6
    assert np.array_equal(bk.price(book[::-1], model), prices[::-1])
    assert "recovery=0.3, discount=<Curve: flat" in repr(pickle.loads(pickle.dumps(parts[0][1])))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.survival_curve([1, 5], [100, 200], **TERMS), r"spreads\[0\] = 100.*250 bp"),
        (lambda: bk.survival_curve([1, 5], [0.01, 0.9], **TERMS), "5 year.*above 1000%.*at most"),
        (lambda: bk.survival_curve([5, 1], [0.01, 0.01], **TERMS), r"tenors\[1\] = 1"),
        (lambda: bk.survival_curve([0], [0.01], **TERMS), r"tenors\[0\] = 0"),
        (lambda: bk.survival_curve([1, 5], [0.01], **TERMS), r"len\(spreads\)"),
        (lambda: bk.survival_curve([1], [np.nan], **TERMS), r"spreads\[0\] = nan"),
        (lambda: bk.survival_curve([1], [0.01], discount=DISCOUNT, recovery=40), "recovery = 40"),
        (lambda: bk.CDS(5, discount=0.03, recovery=0.4), "discount: must be a Curve"),
        (lambda: bk.CDS(5, discount=DISCOUNT, recovery=[0.4, 1]), r"recovery\[1\] = 1"),
        (lambda: bk.CDS(5, start=-5, **TERMS), "start = -5"),
        (lambda: bk.CDSOption(1, 5, -0.01, **TERMS), "strike = -0.01"),
        (lambda: bk.DefaultableBond(5, 7, **TERMS), "coupon = 7"),
        (lambda: bk.CDSOptionQuotes(1, 5, 0.8, discount=DISCOUNT, recovery=4), "recovery"),
        (lambda: bk.survival_probability(intensity_model(), 1, 2, 0), "intensity = 0"),
        (lambda: bk.survival_probability(intensity_model(), 1, 2, 11), "intensity = 11"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(bk.InputError, match=message):
        call()
