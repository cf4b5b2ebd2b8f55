import pickle

import numpy as np
import pytest
import QuantLib as ql

import karasinski as bk
from karasinski._instruments.legs import Legs

DAY, SECOND = 1 / 365, 1 / (365 * 86400)
CURVE = bk.Curve.from_zero_rates([1, 3, 10, 30], [0.03, 0.035, 0.042, 0.04])
MODEL = bk.Model.fit(CURVE, 0.05, 0.25)


def periods(times):
    start, end = np.array(times[:-1], float), np.array(times[1:], float)
    return np.column_stack([start, start, end, end, end - start, np.ones(len(end))])


def dated(trade, fixed, floating):
    legs = Legs(fixed=periods(fixed), floating=periods(floating))
    return type(trade)._from_fields(trade._fields, (legs,))


def test_reference_prices(market):
    for row in market.reference("exact_bermudans"):
        numbers = [float(x) for x in row.volatility.split("|")]
        sigma = bk.Steps(numbers[1::2], numbers[::2]) if numbers[1:] else numbers[0]
        model = bk.Model.fit(market.curve(row.market), row.mean_reversion, sigma, row.shift)
        trade = bk.BermudanSwaption(row.expiry, row.tenor, row.strike, row.side)
        assert bk.price(trade, model) == pytest.approx(row.price, abs=1e-7)


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"stub": "back", "floating_frequency": 4},
        {"amortization": bk.Steps([2, 4], [1, 0.7, 0.3]), "projection": bk.Curve.flat(0.045)},
    ],
)
def test_one_date_is_the_european(terms):
    strike, side = np.array([[0.02], [0.045], [0.08]]), ["payer", "receiver"]
    for start, notice in [(0, 0), (DAY, 0), (3, 0), (3, 0.4), (20, 2)]:
        one = bk.BermudanSwaption(
            start, 6.3, strike, side, exercise_times=start, notice=notice, **terms
        )
        european = bk.Swaption(start - notice, 6.3, strike, side, start=start, **terms)
        assert bk.price(one, MODEL) == pytest.approx(bk.price(european, MODEL, "grid"), abs=5e-8)


def test_lies_between_the_best_european_and_the_cap():
    starts = np.arange(1.0, 10)
    value = bk.price(bk.BermudanSwaption(1, 9, 0.045), MODEL)
    best = bk.price(bk.Swaption(starts, 10 - starts, 0.045), MODEL, "grid").max()
    assert best < value < bk.price(bk.Cap(10, 0.045, frequency=1), MODEL, "grid")


@pytest.mark.parametrize("notice", [0, 3])
def test_agrees_with_quantlibs_tree(notice):
    today, count = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    handle = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, count))
    dates = [today + ql.Period(years, ql.Years) for years in range(1, 7)]
    index = ql.IborIndex(
        "",
        ql.Period("1Y"),
        0,
        ql.USDCurrency(),
        ql.NullCalendar(),
        ql.Unadjusted,
        False,
        count,
        handle,
    )
    schedule = ql.Schedule(dates)
    swap = ql.VanillaSwap(ql.Swap.Payer, 1, schedule, 0.042, count, schedule, index, 0, count)
    peer = ql.Swaption(
        swap, ql.BermudanExercise([date - ql.Period(notice, ql.Months) for date in dates[:-1]])
    )
    peer.setPricingEngine(ql.TreeSwaptionEngine(ql.BlackKarasinski(handle, 0.1, 0.3), 720))
    model = bk.Model.fit(bk.Curve.flat(0.04), 0.1, 0.3)
    ours = bk.price(bk.BermudanSwaption(1, 5, 0.042, notice=notice / 12), model)
    assert ours == pytest.approx(peer.NPV(), abs=1.5e-5)


def test_converged_across_the_domain():
    random = np.random.default_rng(5)
    times = np.array([0.5, 1, 2, 5, 10, 30])
    for _ in range(25):
        shift, b = random.choice([0, 0.02]), random.choice([-0.1, 0, 0.1, 2])
        forwards = 0.03 * np.exp(random.normal(0, 0.4, 6)) - shift
        factors = np.exp(-np.cumsum(forwards * np.diff(times, prepend=0)))
        curve = bk.Curve.from_discount_factors(times, factors)
        sigma = bk.Steps([1.3, 7], random.uniform(0.02, 1, 3))
        usual, fine = (bk.Model._fit(curve, b, sigma, shift, r) for r in (1, 2))
        expiry, end = np.sort(random.uniform(0, min(usual.horizon, 40), 2))
        book = bk.BermudanSwaption(
            expiry, end - expiry, None, [1, -1], random.choice([1, 4]), notice=[[0], [0.3]]
        )
        assert bk.price(book, usual) == pytest.approx(bk.price(book, fine), abs=1e-6)


def test_an_exercise_date_swept_across_a_period_start():
    def value(times):
        return bk.price(bk.BermudanSwaption(1, 9, 0.04, exercise_times=times), MODEL)

    days = 3 + DAY * np.arange(-20, 21)
    swept = value(np.column_stack(np.broadcast_arrays(2, days, 6)))
    # The contract's own jump: a day late, the period from year 3 is no longer entered.
    for side in swept[:21], swept[21:]:
        assert np.all(np.diff(side) > 0)
        assert np.abs(np.diff(side, 2)).max() < 5e-8
    assert value([2, 3 - SECOND, 6]) == pytest.approx(swept[20], abs=2e-8)


@pytest.mark.parametrize("gap", [DAY, SECOND, 0])
def test_an_earlier_chance_at_the_same_swap_is_worthless(gap):
    plain = bk.price(bk.BermudanSwaption(1, 4, 0.04), MODEL)
    times = np.arange(1.0, 5)
    doubled = bk.BermudanSwaption(1, 4, 0.04, exercise_times=[*times, *(times - gap)])
    assert bk.price(doubled, MODEL) == pytest.approx(plain, abs=2e-7)


def test_without_volatility_the_best_date_is_certain():
    model, starts = bk.Model.fit(CURVE, 0.05, 0.0), np.arange(0.0, 10)
    swaps = bk.price(bk.Swap(10 - starts, 0.04, start=starts), model)
    trade = bk.BermudanSwaption(0, 10, 0.04)
    assert bk.price(trade, model) == pytest.approx(swaps.max(), abs=1e-9)
    chances = bk.exercise_probabilities(trade, model)
    assert chances.holder == pytest.approx(1.0 * (swaps == swaps.max()), abs=1e-9)


def test_exercise_today_is_the_greater_of_two_values():
    strike = np.linspace(0.0, 0.06, 25)
    now = bk.price(bk.Swap(5, strike), MODEL)
    later = bk.price(bk.BermudanSwaption(1, 4, strike), MODEL)
    value = bk.price(bk.BermudanSwaption(0, 5, strike), MODEL)
    assert value == pytest.approx(np.maximum(now, later), abs=5e-8)


def test_a_date_within_the_notice_has_lapsed():
    lapsed = bk.price(bk.BermudanSwaption(0.1, [5, 1], 0.03, notice=0.2), MODEL)
    rest = bk.price(bk.BermudanSwaption(1.1, 4, 0.03, notice=0.2), MODEL)
    assert lapsed == pytest.approx([rest, 0], abs=1e-12)


def test_dated_periods():
    trade, years = bk.BermudanSwaption(1, 4, 0.04), np.arange(1.0, 6)
    expected = pytest.approx(bk.price(trade, MODEL), abs=1e-12)
    assert bk.price(dated(trade, years, np.arange(2, 11) / 2), MODEL) == expected
    # A floating period that spans the entry is cut there.
    assert bk.price(dated(trade, years, [1, 2.5, 5]), MODEL) == expected
    # One that a holiday has rolled is not.
    late = bk.BermudanSwaption(1, 4, 0.04, exercise_times=3)
    rolled = dated(late, years, [1, 2, 3 + 2 * DAY, 4, 5])
    european = dated(bk.Swaption(3, 2, 0.04), [3, 4, 5], [3 + 2 * DAY, 4, 5])
    assert bk.price(rolled, MODEL) == pytest.approx(bk.price(european, MODEL, "grid"), abs=2e-8)


def test_forward_rate_and_annuity_are_the_longest_swaps():
    for of in bk.forward_rate, bk.annuity:
        assert of(bk.BermudanSwaption(1, 9), MODEL) == pytest.approx(of(bk.Swaption(1, 9), MODEL))


def test_a_price_depends_on_no_other_trade():
    book = bk.BermudanSwaption(np.linspace(0, 5, 80), 5, notice=np.linspace(0, 1.5, 80))
    prices = bk.price(book, MODEL, threads=2)
    assert prices[::9].tolist() == [bk.price(trade, MODEL) for trade in book[::9]]
    assert np.array_equal(bk.price(pickle.loads(pickle.dumps(book)), MODEL, threads=1), prices)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"notice": 30}, r"notice = 30: .* 30 / 365"),
        ({"exercise_times": [2, 9.5]}, "exercise_times = 9.5: nothing is left to enter"),
        ({"exercise_times": [-1]}, "exercise_times = -1"),
        ({"exercise_times": [2, np.nan]}, r"exercise_times\[1\] = nan"),
        ({"exercise_times": []}, "exercise_times: is empty"),
    ],
)
def test_refusals(terms, message):
    with pytest.raises(bk.InputError, match=message):
        bk.BermudanSwaption(1, 9, **terms)


@pytest.mark.parametrize("engine", ["kl", "classic", "mc"])
def test_only_the_grid_exercises_early(engine):
    with pytest.raises(bk.InputError, match="only 'auto' and 'grid'"):
        bk.price(bk.BermudanSwaption(1, 9), MODEL, engine)
