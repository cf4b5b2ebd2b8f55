"""Strikes that step, fees on exercise and running caps, against sums of plain trades."""

import io
import pickle

import numpy as np
import pytest

import karasinski as bk
from greeks import check_greeks

CURVE = bk.Curve.from_zero_rates([1, 3, 10], [0.045, 0.04, 0.042])
MODEL = bk.Model.fit(CURVE, 0.03, 0.25)
STEPS = bk.Steps([1, 3], [0.03, 0.04, 0.055])
RATES = np.array([0.03, 0.04, 0.04, 0.055])
SIDES = [("payer", 1), ("receiver", -1)]


def price(trades, engine="grid"):
    return bk.price(trades, MODEL, engine)


def flow_option(rates, sign, fee=0.0):
    """The 2 into 4 swaption, as an option on its cash flows."""
    amounts = sign * np.array([1, *-rates[:3], -1 - rates[3]])
    return bk.CashFlowOption(2, [2, 3, 4, 5, 6], amounts, fee)


def test_a_stepping_swap_or_cap_is_the_sum_of_its_periods():
    starts = np.arange(2, 6)
    assert price(bk.Swap(4, STEPS, start=2)) == pytest.approx(
        price(bk.Swap(1, RATES, start=starts)).sum(), abs=1e-15
    )
    for kind in (bk.Cap, bk.Floor):
        periods = price(kind(starts + 1, RATES, start=starts)).sum()
        assert price(kind(6, STEPS, start=2)) == pytest.approx(periods, abs=1e-13)


@pytest.mark.parametrize(("side", "sign"), SIDES)
@pytest.mark.parametrize("fee", [0, 0.004, -0.004])
def test_a_swaption_is_the_option_on_its_flows(side, sign, fee):
    for strike, rates in ((STEPS, RATES), (0.04, np.full(4, 0.04))):
        expected = price(flow_option(rates, sign, fee))
        option = bk.Swaption(2, 4, strike, side, exercise_fee=fee)
        assert price(option) == pytest.approx(expected, abs=1e-12)
        assert price(option, "auto") == pytest.approx(expected, abs=1e-6)
        once = bk.BermudanSwaption(2, 4, strike, side, exercise_times=2, exercise_fee=fee)
        assert price(once) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("notice", [0, 0.25])
def test_a_bermudan_with_fees_is_the_call_in_a_bond(notice):
    calls = np.array([1.03, 1.02, 1.02, 1.0])
    for fee, prices in ((bk.Steps([1, 3], [0.03, 0.02, 0]), calls), (-0.01, 0.99)):
        bond = bk.CallableBond(6, 0.05, 1, [2, 3, 4, 5], prices, notice=notice)
        option = bk.BermudanSwaption(2, 4, 0.05, "receiver", notice=notice, exercise_fee=fee)
        assert price(option) == pytest.approx(price(bk.FixedBond(6, 0.05, 1)) - price(bond), 1e-7)


def test_without_volatility_a_stepping_bermudan_is_its_best_swap():
    still = bk.Model.fit(CURVE, 0.03, 0.0)
    periods = bk.price(bk.Swap(1, RATES, "receiver", start=np.arange(2, 6)), still)
    option = bk.BermudanSwaption(2, 4, STEPS, "receiver", exercise_fee=0.001)
    best = max(np.cumsum(periods[::-1])[::-1] - 0.001 * CURVE.discount(np.arange(2, 6)))
    assert bk.price(option, still) == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize(("side", "sign"), SIDES)
def test_the_volatility_is_at_the_level_strike_of_the_same_value(side, sign):
    option, plain = bk.Swaption(2, 4, STEPS, side, exercise_fee=0.004), bk.Swaption(2, 4)
    forward, annuity = bk.forward_rate(plain, MODEL), bk.annuity(plain, MODEL)
    assert bk.forward_rate(option, MODEL) == pytest.approx(forward, abs=1e-15)
    assert bk.annuity(option, MODEL) == pytest.approx(annuity, abs=1e-14)
    strike = (RATES @ CURVE.discount([3, 4, 5, 6]) + sign * 0.004 * CURVE.discount(2)) / annuity
    vol = bk.implied_vol(option, MODEL, "black", engine="grid")
    assert annuity * bk.black_price(forward, strike, 2, vol, side=side) == pytest.approx(
        price(option)
    )


def test_without_a_strike_a_fee_leaves_the_par_rate():
    par = bk.forward_rate(bk.Swaption(2, 4), MODEL)
    options = [bk.Swaption(2, 4, strike, exercise_fee=[0, 0.01]) for strike in (None, par)]
    assert price(options[0]) == pytest.approx(price(options[1]), abs=1e-14)


@pytest.mark.parametrize(("kind", "sign"), [(bk.Cap, 1), (bk.Floor, -1)])
def test_a_running_cap_is_its_known_payment_and_the_rest(kind, sign):
    fixings = np.array([-0.01, 0.03, 0.05])
    running, rest = kind(2.1, 0.04, start=-0.9, fixing=fixings), kind(2.1, 0.04, start=0.1)
    payment = 0.25 * np.maximum(sign * (fixings - 0.04), 0)
    assert price(running) == pytest.approx(price(rest) + payment * CURVE.discount(0.1), abs=1e-13)
    vol = bk.implied_vol(rest, MODEL, "black")
    assert bk.implied_vol(running, MODEL, "black") == pytest.approx([vol] * 3, rel=1e-9)
    paths = bk.simulate(MODEL, [0.05, 0.2], 8)
    for trade, amount in zip(running, payment, strict=True):
        expected = paths.values([rest, bk.ZeroBond(0.1, amount)])
        assert paths.values(trade) == pytest.approx(expected, abs=1e-9)


def test_a_cap_with_nothing_left_to_pay_is_worth_nothing():
    cap = bk.Cap(0, 0.04, start=-1)
    assert (price(cap), bk.risk(cap, MODEL).dv01) == (0, 0)
    assert not bk.simulate(MODEL, [0.5], 4).values(cap).any()


def test_on_paths_a_fee_is_paid_once_and_the_swap_steps():
    paths = bk.simulate(MODEL, [1, 2, 3.5], 16)
    values = paths.values(bk.Swaption(2, 4, STEPS, exercise_fee=0.004))
    swap = paths.values(bk.Swap(1, RATES, start=np.arange(2, 6)))
    held = swap[:, 1] > 0.004
    assert 0 < held.sum() < 16
    assert values[:, 0] == pytest.approx(paths.values(flow_option(RATES, 1, 0.004))[:, 0], abs=1e-8)
    assert values[:, 1] == pytest.approx(held * (swap[:, 1] - 0.004), abs=1e-7)
    assert values[:, 2] == pytest.approx(held * swap[:, 2], abs=1e-7)


BOOK = [
    bk.Swaption(2, 4, STEPS, exercise_fee=0.004),
    bk.BermudanSwaption(1, 4, STEPS, "receiver", exercise_fee=bk.Steps([2], [0.01, -0.002])),
    bk.Cap(2.1, STEPS, start=-0.9, fixing=0.05),
]


def test_the_greeks_are_differences_of_prices():
    check_greeks(BOOK, MODEL, "grid")


def test_a_scenario_keeps_the_terms():
    moved = bk.Model.fit(bk.Curve.from_zero_rates([1, 3, 10], [0.055, 0.05, 0.052]), 0.03, 0.25)
    result = bk.scenarios(BOOK, MODEL, bk.Moves(parallel=[0.01]), engine="grid")
    assert result.pnl[0] == pytest.approx((bk.price(BOOK, moved, "grid") - price(BOOK)).sum())


def test_the_terms_are_attributes_and_survive_pickling():
    assert (BOOK[0].strike, BOOK[0].exercise_fee, BOOK[2].fixing) == (STEPS, 0.004, 0.05)
    assert "exercise_fee=0.004" in repr(BOOK[0])
    assert f"strike={STEPS}" in repr(BOOK[0])
    assert "exercise_fee" not in repr(bk.Swaption(1, 1))
    assert price(pickle.loads(pickle.dumps(BOOK))).tolist() == price(BOOK).tolist()


def test_coterminals_are_quoted_at_the_strikes_that_the_terms_imply():
    expiry, offset = np.array([[1], [5]]), np.array([-0.04, 0.04])
    smile = {"strike_offset": offset / 2, "vol_type": "black"}
    quotes = bk.SwaptionQuotes(expiry, 4, 0.25 - offset / 2 + 0 * expiry, **smile)
    deal = bk.BermudanSwaption(2, 4, STEPS, exercise_fee=0.002)
    table = bk.calibrate(CURVE, quotes, mean_reversion=0.03, bermudan=deal).table
    starts, factors = np.arange(2, 6), CURVE.discount(np.arange(2, 7))
    assert table["forward"] == pytest.approx(
        bk.forward_rate(bk.Swaption(starts, 6 - starts), MODEL)
    )
    strikes = [
        (RATES[i:] @ factors[i + 1 :] + 0.002 * factors[i]) / factors[i + 1 :].sum()
        for i in range(4)
    ]
    assert table["strike"] == pytest.approx(strikes)


@pytest.mark.parametrize("frequency", [1, 4, 12])
def test_a_knot_just_past_a_start_is_not_a_period_late(frequency):
    def swap(delay):
        knots = np.array([1, 2]) + delay
        steps = bk.Steps(knots, [0.03, 0.04, 0.05]), bk.Steps(knots, [1, 0.6, 0.2])
        return price(bk.Swap(3, steps[0], frequency=frequency, amortization=steps[1]))

    assert swap(1 / 365) == swap(14 / 365) == swap(0)
    assert swap(20 / 365) == swap(1 / frequency) != swap(0)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: bk.Swap(5, bk.Steps([1], [0.04, 5])), r"strike\[1\] = 5: .*not percent"),
        (lambda: bk.Swaption(1, 5, exercise_fee=[0, 5000]), r"exercise_fee\[1\] = 5000: .*share"),
        (lambda: bk.Swaption(1, 5, exercise_fee=STEPS), "exercise_fee"),
        (lambda: bk.BermudanSwaption(1, 5, exercise_fee=bk.Steps([1], [0, 2])), "exercise_fee"),
        (lambda: bk.Cap(2.1, 0.04, start=-0.9), "fixing: .* was set before today"),
        (lambda: bk.Cap(2, 0.04, fixing=0.04), "fixing = 0.04: no floating period has been set"),
        (lambda: bk.Cap(2.1, 0.04, start=-0.9, fixing=4), "fixing = 4: .*not percent"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(bk.InputError, match=message):
        build()


HEADER = "type,expiry,start,tenor,strike,strike knots,strike values,amortization knots,amortization"


def read(rows, more="", **options):
    return bk.read_trades(io.StringIO(f"{HEADER}{more}\n{rows}"), **options)


def test_a_file_gives_the_same_trades():
    book = read(
        "swaption,2,,4,,1Y;3Y,3%;4%;5.5%,,,40,,,\n"
        "bermudan,1,,4,,1;3,3%;4%;5.5%,,,,2Y,1%;-0.2%,\n"
        "cap,,-0.9,3,,1Y;3Y,3%;4%;5.5%,,,,,,5%\n"
        "swaption,2,,4,4%,,,2Y,100%;50%,,,,\n"
        "swaption,2,,4,4%,,,,,,,,\n",
        ",exercise fee (bp),exercise fee knots,exercise fee values,fixing",
    )
    halved = bk.Swaption(2, 4, 0.04, amortization=bk.Steps([2], [1, 0.5]))
    bermudan = bk.BermudanSwaption(1, 4, STEPS, exercise_fee=BOOK[1].exercise_fee)
    expected = [BOOK[0], bermudan, BOOK[2], halved, bk.Swaption(2, 4, 0.04)]
    assert price(book) == pytest.approx(price(expected), abs=1e-12)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("swap,,,4,4%,1Y,3%;4%,,", "'strike': '4%' is given as well as strike_values"),
        ("swap,,,4,,1Y;2Y,3%;4%,,", r"'strike values': len\(strike_values\) = 2"),
        ("swap,,,4,,1Y,,,", r"len\(strike_values\) = 0"),
        ("swap,,,4,,2Y;1Y,3%;4%;5%,,", "'strike knots': .* increasing"),
        ("swap,,,4,,1Y;2027-01-04,3%;4%;5%,,", "all dates, or all periods"),
        ("swap,,,4,4%,,,1Y,1;-0.5", "'amortization': amortization = -0.5"),
        ("swap,,,4,4%,,,1Y,1000000;500000", "shares of the notional"),
    ],
)
def test_a_file_names_the_row_with_bad_steps(row, message):
    errors = []
    rows = f"swap,,2025-06-03,4,,1Y,3%;4%,1Y,1;0.5\n{row}\n"
    book = read(rows, on_error=errors.append, valuation_date="2025-03-03", conventions="EUR")
    assert (len(book), [error.row for error in errors]) == (1, [3])
    with pytest.raises(bk.FileError, match=message):
        raise errors[0]
