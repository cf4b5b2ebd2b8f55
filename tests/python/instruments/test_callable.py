import numpy as np
import pytest
import QuantLib as ql

import karasinski as bk
from karasinski._instruments.legs import Legs

DAY, SECOND = 1 / 365, 1 / (365 * 86400)
CURVE = bk.Curve.from_zero_rates([1, 3, 10, 30], [0.04, 0.043, 0.047, 0.045])
MODEL = bk.Model.fit(CURVE, 0.05, 0.25)
CALLS = np.arange(4, 20) / 2
BOND, STRAIGHT = bk.CallableBond(10, 0.05, 2, CALLS), bk.FixedBond(10, 0.05)


def value(*args, **terms):
    return bk.price(bk.CallableBond(10, 0.05, 2, *args, **terms), MODEL)


def test_hulls_american_call():
    model = bk.Model.fit(bk.Curve.flat(0.05), 0.05, 0.2)
    bond = bk.CallableBond(10, 0.05, 2, 0, 1.05, call_until=1.5)
    option = bk.price(STRAIGHT, model) - bk.price(bond, model)
    assert 100 * option == pytest.approx(0.6976, abs=0.001)


def test_one_date_is_a_bond_option():
    times = np.array([0, DAY, 3.2, 5, 10])
    straight = bk.price(STRAIGHT, MODEL)
    call, put = bk.price(bk.BondOption(times, 10, 0.99, [[1], [-1]], coupon=0.05), MODEL, "grid")
    assert value(times[:, None], 0.99) == pytest.approx(straight - call, abs=3e-8)
    puttable = value(put_times=times[:, None], put_prices=0.99)
    assert puttable == pytest.approx(straight + put, abs=3e-8)
    assert value() == value([]) == straight


@pytest.mark.parametrize("notice", [0, 0.1, 1.3])
def test_par_calls_are_a_receiver_bermudan(notice):
    option = bk.price(bk.BermudanSwaption(2, 8, 0.05, "receiver", 2, notice=notice), MODEL)
    assert value(CALLS, notice=notice) == pytest.approx(
        bk.price(STRAIGHT, MODEL) - option, abs=1e-9
    )


def test_a_notice_that_spans_other_dates():
    coupons = np.arange(11, 21) / 2
    amounts = [-1, *(0.025 + (coupons == 10))]
    option = bk.price(bk.CashFlowOption(3.7, [5, *coupons], amounts), MODEL, "grid")
    called = value([4.2, 4.6, 5, 5.3, 6], [2, 2, 1, 2, 2], notice=1.3)
    assert called == pytest.approx(bk.price(STRAIGHT, MODEL) - option, abs=3e-8)


@pytest.mark.parametrize("gap", [3 * DAY, DAY, SECOND, 0, -SECOND, -DAY])
def test_a_dominated_call_moves_nothing(gap):
    assert value([5 - gap, 5], [2, 1]) == pytest.approx(value(5), abs=2e-8)


def test_a_call_and_a_put_on_one_date():
    call, put = bk.price(bk.BondOption(4, 10, [1.01, 0.99], [1, -1], coupon=0.05), MODEL, "grid")
    collar = bk.price(STRAIGHT, MODEL) - call + put
    for gap in 0, SECOND, -SECOND:
        both = value(4, 1.01, put_times=4 + gap, put_prices=0.99)
        assert both == pytest.approx(collar, abs=3e-8)
    # At one price, one party or the other always ends the bond.
    for gap in 0, SECOND:
        ended = value(4, put_times=4 + gap)
        assert ended == pytest.approx(bk.price(bk.FixedBond(4, 0.05), MODEL), abs=2e-7)


def test_a_bond_that_matures_or_is_called_today():
    assert bk.price(bk.CallableBond(0, 0.05, 2, 0, 0.9), MODEL) == pytest.approx(0.925)
    bond = bk.CallableBond(9.8, 0.12, 2, 0, call_until=9.8)
    assert bk.clean_price(bond, MODEL) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize(
    ("terms", "noise"),
    [
        (lambda t: {"call_times": np.hstack([t, t * 0 + 5.5])}, 5e-8),
        (lambda t: {"call_times": t, "call_until": 8}, 2e-7),
        (lambda t: {"call_times": 2, "call_until": t}, 2e-7),
    ],
)
def test_dates_swept_across_a_coupon(terms, noise):
    bonds = bk.CallableBond(10, 0.05, 2, **terms(5 + DAY * np.arange(-20, 21)[:, None]))
    for curve in bk.price(bonds, MODEL), bk.oas(bonds, MODEL, 0.95):
        # The slope turns at the coupon, since accrued interest earns none.
        assert np.abs(np.delete(np.diff(curve, 2), 19)).max() < noise
        assert abs(np.diff(curve, 2)[19]) < 2e-6


@pytest.mark.parametrize(
    ("party", "price", "start", "notice"),
    [("call", 1.0, 0.0, 0), ("call", 1.01, 0.7, 0.1), ("put", 0.98, 0.3, 0)],
)
def test_a_window_is_the_limit_of_dates(party, price, start, notice):
    def priced(times, until=None):
        terms = {f"{party}_times": times, f"{party}_prices": price, f"{party}_until": until}
        return bk.price(bk.CallableBond(4.2, 0.045, **terms, notice=notice), MODEL)

    coarse, fine = (
        priced(np.linspace(start, 3.5, round((3.5 - start) * n) + 1)) for n in (200, 400)
    )
    assert priced(start, 3.5) == pytest.approx(2 * fine - coarse, abs=5e-6)


def test_windows_are_converged_on_a_jagged_curve():
    curve = bk.Curve.from_zero_rates([0.7, 1.9, 3.3, 7.1, 12], [0.03, 0.045, 0.036, 0.05, 0.043])
    book = [
        bk.CallableBond(15, 0.05, 2, [1, 2, 3], [1.02, 1.01, 1], call_until=15, notice=0.08),
        bk.CallableBond(15, 0.04, 1, 4, call_until=9, put_times=0, put_prices=0.9, put_until=12),
    ]
    for b, sigma in (0.05, 0.1), (-0.05, 0.4), (1.5, 1.0), (0.1, bk.Steps([2.2], [0.5, 0.2])):
        usual, fine = (bk.Model._fit(curve, b, sigma, 0, r) for r in (1, 3))
        assert bk.price(book, usual) == pytest.approx(bk.price(book, fine), abs=1e-5)


@pytest.mark.parametrize("late", [0, 1e-4, 0.003, 0.01, 0.03])
def test_many_dates_after_the_volatility_has_gone(late):
    sigma = bk.Steps([2], [0.3, late])
    usual, fine = (bk.Model._fit(CURVE, 0.05, sigma, 0, r) for r in (1, 2))
    dates = bk.CallableBond(10, 0.047, 2, np.arange(80, 400) / 40)
    window = bk.CallableBond(10, 0.047, 2, 2, call_until=10)
    assert bk.price(dates, usual) == pytest.approx(bk.price(dates, fine), abs=1e-6)
    assert bk.price(dates, usual) == pytest.approx(bk.price(window, usual), abs=2e-5)


def test_agrees_with_quantlibs_tree():
    today, count = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    handle = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.045, count))
    rights = ql.CallabilitySchedule()
    for months, price, kind in (14, 101, "Call"), (30, 97, "Put"), (36, 100, "Call"):
        clean = ql.BondPrice(price, ql.BondPrice.Clean)
        date = today + ql.Period(months, ql.Months)
        rights.append(ql.Callability(clean, getattr(ql.Callability, kind), date))
    dates = ql.MakeSchedule(ql.Date(15, 10, 2023), ql.Date(15, 10, 2029), ql.Period("6M"))
    peer = ql.CallableFixedRateBond(
        0, 100, dates, [0.05], count, ql.Unadjusted, 100, dates[0], rights
    )
    peer.setPricingEngine(
        ql.TreeCallableFixedRateBondEngine(ql.BlackKarasinski(handle, 0.1, 0.3), 690)
    )
    model = bk.Model.fit(bk.Curve.flat(0.045), 0.1, 0.3)
    bond = bk.CallableBond(5.75, 0.05, 2, [14 / 12, 3], [1.01, 1], put_times=2.5, put_prices=0.97)
    assert 100 * bk.accrued_interest(bond) == pytest.approx(peer.accruedAmount())
    assert 100 * bk.price(bond, model) == pytest.approx(peer.dirtyPrice(), abs=2e-3)
    theirs = peer.cleanPriceOAS(0.012, handle, count, ql.Continuous, ql.NoFrequency) / 100
    assert bk.clean_price(bond, model, 0.012) == pytest.approx(theirs, abs=2e-5)
    assert bk.oas(bond, model, theirs) == pytest.approx(0.012, abs=1e-5)


def test_a_spread_discounts_and_refits_nothing():
    def fitted(rate, shift=0.0):
        return bk.Model.fit(bk.Curve.flat(rate), 0.05, 0.25, shift)

    # r + s is the short rate of the model whose curve is higher by s, and its shift lower.
    quoted = bk.clean_price(BOND, fitted(0.04, 0.02), 0.015)
    assert quoted == pytest.approx(bk.price(BOND, fitted(0.055, 0.005)), abs=1e-12)
    assert abs(quoted - bk.price(BOND, fitted(0.055, 0.02))) > 0.005


def test_oas_inverts_the_price():
    window = bk.CallableBond(29.7, 0.06, 2, 0.4, call_until=29.7, put_times=9, put_prices=0.8)
    book = bk.Book([BOND, window, STRAIGHT, bk.ZeroBond(0.1, -5.0)])
    spreads = np.array([[-0.12], [-0.01], [0], [0.002], [0.04], [0.7]])
    spreads = np.tile(spreads, 4)
    clean = bk.clean_price(book, MODEL, spreads)
    assert bk.oas(book, MODEL, clean) == pytest.approx(spreads, abs=1e-9)
    dirty = clean + bk.accrued_interest(book)
    assert bk.oas(book, MODEL, dirty, price_type="dirty") == pytest.approx(spreads, abs=1e-9)
    assert dirty[2] == pytest.approx(bk.price(book, MODEL) / [1, 1, 1, -5], abs=1e-14)
    assert clean[4, 3] == pytest.approx(MODEL.discount(0.1) * np.exp(-0.004))
    assert bk.oas(BOND, MODEL, clean[3, 0]) == bk.oas(book, MODEL, clean, threads=2)[3, 0]


def test_effective_risk():
    zero = bk.effective_risk(bk.ZeroBond(7), MODEL, 0.01, bump=0.0025)
    assert zero.bump == 0.0025
    assert zero.duration == pytest.approx(np.sinh(7 * 0.0025) / 0.0025)
    assert zero.convexity == pytest.approx(2 * (np.cosh(7 * 0.0025) - 1) / 0.0025**2)

    bond = bk.CallableBond(9.8, 0.06, 2, 1, call_until=9.8)
    rates = CURVE.zero_rate(CURVE.times)
    curves = (bk.Curve.from_zero_rates(CURVE.times, rates + h) for h in (-0.001, 0, 0.001))
    down, base, up = (bk.clean_price(bond, bk.Model.fit(c, 0.05, 0.25), 0.004) for c in curves)
    dirty = base + bk.accrued_interest(bond)
    risk = bk.effective_risk(bond, MODEL, 0.004)
    assert risk.duration == pytest.approx((down - up) / (0.002 * dirty), rel=1e-4)
    assert risk.convexity == pytest.approx((down - 2 * base + up) / (1e-6 * dirty), rel=1e-2)
    assert risk.convexity < 0


def test_a_call_shortens_duration():
    coupons = np.linspace(0.02, 0.12, 11)
    called = bk.effective_risk(bk.CallableBond(10, coupons, 2, CALLS), MODEL).duration
    assert np.all(called < bk.effective_risk(bk.FixedBond(10, coupons), MODEL).duration)
    assert np.all(np.diff(called) < 0)


def test_probabilities_against_a_plain_markov_chain():
    b, sigma, rate, spread, dt = 0.1, 0.3, 0.045, 0.003, 0.05
    y = np.linspace(-3.5, 3.5, 2801)
    move = np.exp(
        -((y - y[:, None] * np.exp(-b * dt)) ** 2) * b / (sigma**2 * -np.expm1(-2 * b * dt))
    )
    move /= move.sum(axis=1, keepdims=True)
    half = np.exp(-(rate * np.exp(y) + spread) * dt / 2)
    worth, regions = np.ones_like(y), []
    for _ in range(4):
        regions.insert(0, (worth > 1.005, worth < 0.99))
        worth = np.clip(worth, 0.99, 1.005) + 0.05
        for _ in range(20):
            worth = half * (move @ (half * worth))
    mass, expected = 1.0 * (np.abs(y) < 1e-9), []
    for called, put in regions[:3]:
        for _ in range(20):
            mass = mass @ move
        expected.append([mass[called].sum(), mass[put].sum()])
        mass[called | put] = 0
    model = bk.Model(rate, b, sigma, long_run_rate=rate)
    bond = bk.CallableBond(4, 0.05, 1, [1, 2, 3], 1.005, put_times=[1, 2, 3], put_prices=0.99)
    assert bk.clean_price(bond, model, spread) == pytest.approx(worth[1400], abs=1e-6)
    table = bk.exercise_probabilities(bond, model, spread)
    assert table.times.tolist() == [1, 2, 3]
    assert np.transpose([table.issuer, table.holder]) == pytest.approx(np.array(expected), abs=2e-3)


def test_probabilities_of_a_window_and_of_a_mixed_book():
    window = bk.CallableBond(3, 0.05, 2, 1, call_until=2.7, notice=0.1)
    daily = bk.CallableBond(3, 0.05, 2, np.arange(400, 1081) / 400, notice=0.1)
    table, limit = (bk.exercise_probabilities(bond, MODEL) for bond in (window, daily))
    assert table.times.tolist() == [1.5, 2, 2.5, 2.7]
    expected = np.interp(table.times, limit.times, limit.issuer.cumsum())
    assert table.issuer.cumsum() == pytest.approx(expected, abs=2e-3)

    mixed = bk.exercise_probabilities([window, bk.BermudanSwaption(1, 2), STRAIGHT], MODEL)
    assert mixed.times.tolist() == [[1.5, 2, 2.5, 2.7], [1, 2, 2, 2], [0, 0, 0, 0]]
    assert (mixed.holder > 0).sum(axis=1).tolist() == [0, 2, 0]
    assert (mixed.issuer > 0).sum(axis=1).tolist() == [4, 0, 0]


def test_quotes_are_at_settlement_and_on_what_is_outstanding():
    ends = np.array([0.004, 1.004, 2.004, 3.004])
    rows = np.column_stack([ends - 1, ends - 1, ends, ends, np.ones(4), [1, 0.8, 0.8, 0.4]])
    bond = bk.CallableBond(3.004, 0.05, 1, [0.005, 2.004], [0.5, 0.0])

    def settled(**terms):
        return bk.CallableBond._from_fields(bond._fields, (Legs(fixed=rows, **terms),))

    # The first coupon and the first call come before the settlement; the second call is certain.
    flows = np.array([0.04, 0.44]) @ (MODEL.discount(ends[1:3]) * np.exp(-0.01 * ends[1:3]))
    dirty = flows / (0.8 * MODEL.discount(0.01) * np.exp(-0.0001))
    assert bk.accrued_interest(settled(settlement=0.01)) == pytest.approx(0.05 * 0.006)
    counted = settled(settlement=0.01, accruals=((0.01, 2 / 360),))
    assert bk.clean_price(counted, MODEL, 0.01) == pytest.approx(dirty - 0.1 / 360, abs=2e-8)
    assert bk.oas(counted, MODEL, dirty, price_type="dirty") == pytest.approx(0.01, abs=5e-8)


NOW = bk.CallableBond(10, 0.1, 2, 0, call_until=10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: value(5, 100), "call_prices = 100: .* par is 1.0"),
        (lambda: value([5, 11]), "call_times = 11: must not be after"),
        (lambda: value([4, 5, 6], [1, 1]), r"len\(call_prices\) = 2: there are 3 call_times"),
        (lambda: value(put_prices=1), r"len\(put_prices\) = 1: there are 0 put_times"),
        (lambda: value(5, call_until=4), "call_until = 4: a window must end"),
        (lambda: value(2, call_until=6, put_times=5, put_prices=1.1), "above the call price"),
        (lambda: bk.oas(BOND, MODEL, [1, 98.5]), r"price\[1\] = 98.5: .* par is 1.0"),
        (lambda: bk.oas(BOND, MODEL, np.nan), "price = nan"),
        (lambda: bk.oas(BOND, MODEL, 0.001), "the least that this bond can be worth"),
        (lambda: bk.oas(NOW, MODEL, 1.01), "the most that this bond can be worth is 1,"),
        (lambda: bk.oas(NOW, MODEL, 1.0), "many spreads"),
        (lambda: bk.oas(BOND, MODEL, 1, price_type="full"), "price_type"),
        (lambda: bk.oas([BOND, BOND], MODEL, [1, 1, 1]), "does not broadcast"),
        (lambda: bk.clean_price(BOND, MODEL, 50), "oas = 50: .* 0.005"),
        (lambda: bk.clean_price(bk.FixedBond(5, 0.05, 2, 0), MODEL), "notional = 0"),
        (lambda: bk.accrued_interest([BOND, bk.Swap(5)]), r"bonds\[1\]: must be a"),
        (lambda: bk.effective_risk(BOND, MODEL, bump=25), "bump = 25"),
        (lambda: bk.effective_risk(BOND, bk.Model(0.03, 0.1, 0.2, 0.03)), "no curve"),
        (
            lambda: bk.effective_risk(BOND, bk.Model.fit(bk.Curve.flat(5e-4), 0, 0.2)),
            "bump = 0.001",
        ),
        (lambda: bk.exercise_probabilities(bk.Swaption(1, 1), MODEL), "European"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bk.InputError, match=message):
        call()


@pytest.mark.parametrize("sigma", [0, 0.02, 0.25])
@pytest.mark.parametrize(
    ("rate", "coupon", "frequency"), [(0.4, 0.44281, 2), (0.15, 0.156, 1), (0.04, 0.0404, 2)]
)
def test_a_put_window_is_worth_at_least_a_daily_schedule(rate, coupon, frequency, sigma):
    model = bk.Model.fit(bk.Curve.flat(rate), 0.03, sigma)
    window = bk.CallableBond(3, coupon, frequency, put_times=1, put_until=3)
    daily = bk.CallableBond(3, coupon, frequency, put_times=np.linspace(1, 3, 731))
    gain = bk.price(window, model) - bk.price(daily, model)
    # With volatility the window is extrapolated, and may be 0.05 bp off.
    assert (-5e-6 if sigma else -1e-12) < gain < (2e-5 if sigma else 1e-7)


def test_the_effective_bump_can_follow_the_floor():
    rate = 3.9e-4
    bond = bk.CallableBond(2, rate, 1, call_times=1)
    model = bk.Model.fit(bk.Curve.flat(rate), 0.1, 0.7)
    found, exact = bk.effective_risk(bond, model, bump=None), bk.risk(bond, model)
    assert found.bump == pytest.approx(rate / 20)
    assert found.duration == pytest.approx(-1e4 * exact.dv01 / exact.price, rel=1e-3)
    assert found.convexity == pytest.approx(exact.gamma / exact.price, rel=1e-3)
    assert bk.effective_risk(BOND, MODEL, bump=None).bump == 0.001
    with pytest.raises(bk.InputError, match="bump=None"):
        bk.effective_risk(bond, model)
