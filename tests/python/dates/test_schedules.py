"""Single contracts on month ends, odd periods and holidays, against values from their terms."""

import numpy as np
import pytest

import karasinski as bk

ql = pytest.importorskip("QuantLib")
TODAY = "2025-03-03"


@pytest.fixture(scope="module")
def model():
    curve = bk.Curve.from_discount_factors([1, 50], np.exp(-0.04 * np.array([1, 50])))
    return bk.Model.fit(curve, mean_reversion=0.03, volatility=0.25)


def discount(day):
    return np.exp(-0.04 * bk.year_fraction(TODAY, day))


def days_of(times, today=TODAY):
    return (np.datetime64(today) + np.round(365 * times).astype(int)).astype(str).tolist()


def periods(conventions, start, first_coupon, maturity, **terms):
    """Return the ends of a bond's periods, and their accruals."""
    terms |= {"start": start, "first_coupon": first_coupon, "maturity": maturity}
    rows = bk.dated(bk.FixedBond, start, conventions, coupon=0.06, **terms)._legs[0].fixed
    return days_of(rows[:, 2], start), rows[:, 4].tolist()


@pytest.mark.parametrize(
    ("preset", "start", "first_coupon", "maturity", "today", "accrued"),
    [
        ("US agency", "2024-08-30", "2025-02-28", "2029-08-30", "2025-10-14", 0.75),
        ("US agency", "2024-03-12", "2024-09-15", "2029-06-01", "2025-01-14", 2.0),
        ("US Treasury", "2024-12-02", "2025-08-31", "2030-08-31", "2025-02-13", 3 * 74 / 181),
        # The first coupon spans three notional periods.
        ("US Treasury", "2024-07-01", "2025-08-31", "2030-08-31", "2025-03-03",
         3 * (61 / 184 + 1 + 4 / 184)),
        # 30/360 counts 182 days since 28 February, but no more than the coupon accrues.
        ("US agency", "2026-08-31", None, "2030-08-31", "2027-08-27", 3.0),
    ],
)  # fmt: skip
def test_accrued_interest(preset, start, first_coupon, maturity, today, accrued):
    terms = {"start": start, "first_coupon": first_coupon, "maturity": maturity}
    bond = bk.dated(bk.FixedBond, today, preset, coupon=0.06, **terms)
    assert 100 * bk.accrued_interest(bond) == pytest.approx(accrued, abs=1e-12)


@pytest.mark.parametrize(
    ("preset", "start", "first_coupon", "maturity", "second_coupon"),
    [
        ("US agency", "2024-08-30", "2025-02-28", "2029-08-30", "2025-08-30"),
        ("US agency", "2024-08-30", "2025-02-28", "2030-02-28", "2025-08-30"),
        ("US agency", "2024-08-30", "2025-02-28", "2029-06-01", "2025-08-30"),
        ("US agency", "2024-08-31", "2025-02-28", "2029-08-28", "2025-08-28"),
        ("US agency", "2024-08-31", None, "2030-02-28", "2025-08-31"),
        ("US agency", "2024-11-05", "2025-02-28", "2029-08-29", "2025-08-29"),
        ("US agency", "2024-11-05", "2025-08-31", "2030-02-28", "2026-02-28"),
        ("US agency", "2024-10-31", "2025-04-30", "2029-10-31", "2025-10-31"),
        ("US Treasury", "2024-08-30", "2025-02-28", "2029-08-30", "2025-08-30"),
        ("US Treasury", "2024-08-30", "2025-02-28", "2030-02-28", "2025-08-31"),
        ("US Treasury", "2025-10-30", None, "2030-04-30", "2026-04-30"),
        ("US Treasury", "2024-02-28", None, "2029-02-28", "2024-08-31"),
        ("US Treasury", "2024-12-02", "2025-04-30", "2029-06-01", "2025-10-31"),
    ],
)
def test_the_coupon_day_outlasts_a_short_month(
    preset, start, first_coupon, maturity, second_coupon
):
    assert periods(preset, start, first_coupon, maturity)[0][1] == second_coupon


def test_a_tenor_keeps_the_starts_day_though_it_ends_at_a_months_end():
    assert periods("US Treasury", "2025-08-28", None, None, tenor="18M")[1] == [0.5] * 3


def test_coupons_run_on_from_the_first_and_leave_an_odd_last_period():
    dates = "2024-03-12", "2024-09-15", "2029-06-01"
    ends, accruals = periods("US agency", *dates)
    assert ends[-2:] == ["2029-03-15", "2029-06-01"]
    assert accruals == pytest.approx([183 / 360, *[0.5] * 9, 76 / 360], abs=1e-15)
    expected = [0.5 + 3 / 364, *[0.5] * 9, 78 / 368]
    assert periods("US Treasury", *dates)[1] == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
@pytest.mark.parametrize("day_count", ["30/360", "30/360 US", "30E/360", "Act/Act ICMA"])
@pytest.mark.parametrize("day", ["08-29", "08-30", "08-31"])
def test_a_bonds_regular_coupons_are_equal(day, day_count, frequency):
    conventions = bk.Conventions("US agency", day_count=day_count, frequency=frequency)
    accruals = periods(conventions, f"2025-{day}", None, f"2035-{day}")[1]
    assert accruals == [1 / frequency] * (10 * frequency)


def test_a_swap_pays_for_the_days_that_its_day_count_gives():
    conventions = bk.Conventions("EUR", adjusted=False, frequency=2)
    swap = bk.dated(bk.Swap, TODAY, conventions, start="2026-08-31", tenor=1)
    assert 360 * swap._legs[0].fixed[:, 4] == pytest.approx([178, 183])


def test_an_odd_day_that_would_be_paid_before_it_begins_joins_its_neighbour():
    conventions = bk.Conventions("US agency", roll="modified following", stub="back")
    ends, accruals = periods(conventions, "2025-05-29", None, "2026-05-30")
    assert ends[-1] == "2026-05-29"
    assert accruals == pytest.approx([0.5, 181 / 360])


def test_an_end_on_a_months_last_business_day_leaves_no_odd_day():
    swap = bk.dated(bk.Swap, TODAY, "USD SOFR", start="2027-03-30", maturity="2029-03-29")
    assert days_of(swap._legs[0].fixed[:, 2]) == ["2028-03-31", "2029-03-29"]


@pytest.mark.parametrize(("label", "days"), [("13W", 91), ("61D", 61), ("3M", 92), (0.0833, 31)])
def test_days_are_not_rounded_to_months(label, days):
    option = bk.dated(
        bk.Swaption, TODAY, bk.Conventions("EUR", calendar="none"), expiry=label, tenor=1
    )
    assert 365 * option.expiry == pytest.approx(days)


class TestRedemptionOnAHoliday:
    """15 January 2028 is a Saturday, and the Monday after it is a holiday too."""

    terms = (("start", "2025-01-15"), ("maturity", "2035-01-15"), ("coupon", 0.04))

    def price(self, model, kind=bk.CallableBond, conventions="US agency", **rights):
        bond = bk.dated(kind, TODAY, conventions, **dict(self.terms), **rights)
        return bk.price(bond, model, "grid")

    def redeemed(self, amount, day):
        """The value of the coupons until 2028, and of ``amount`` on ``day``."""
        paid = ["2025-07-15", "2026-01-15", "2026-07-15", "2027-01-15", "2027-07-15", "2028-01-18"]
        return 0.02 * discount(paid).sum() + amount * discount(day)

    def test_a_put_is_paid_with_the_coupon(self, model):
        price = self.price(model, put_times="2028-01-15", put_prices=1.5)
        assert 100 * price == pytest.approx(144.9345, abs=5e-5)

    @pytest.mark.parametrize("preset", ["US agency", "US Treasury"])
    @pytest.mark.parametrize(("party", "price"), [("put", 3.0), ("call", 0.01)])
    @pytest.mark.parametrize("notice", [0, "30D"])
    def test_calls_and_puts(self, preset, party, price, notice, model):
        rights = {f"{party}_times": "2028-01-15", f"{party}_prices": price, "notice": notice}
        ours = self.price(model, conventions=preset, **rights)
        assert ours == pytest.approx(self.redeemed(price, "2028-01-18"), abs=1e-7)

    @pytest.mark.parametrize(
        ("until", "days_accrued"), [("2028-01-15", 0), ("2028-01-17", 2), ("2029-01-13", 3)]
    )
    def test_a_window_pays_nothing_before_its_first_business_day(self, until, days_accrued, model):
        ours = self.price(model, put_times="2028-01-15", put_until=until, put_prices=9.0)
        expected = self.redeemed(9 + 0.04 * days_accrued / 360, "2028-01-18")
        assert ours == pytest.approx(expected, abs=2e-6)

    @pytest.mark.parametrize(("party", "sign"), [("call", -1), ("put", 1)])
    def test_a_window_is_worth_a_little_more_than_its_days(self, party, sign, model):
        days = ["2028-01-15", *np.arange("2028-01-18", "2028-01-22", dtype="M8[D]"), "2028-01-23"]
        window = self.price(model, **{f"{party}_times": days[0], f"{party}_until": days[-1]})
        assert 0 < sign * (window - self.price(model, **{f"{party}_times": days})) < 2e-6

    def test_one_holiday_delays_no_other_redemption(self, model):
        window = {"call_times": "2026-01-15", "call_until": "2030-01-15"}
        with_put = self.price(model, **window, put_times="2028-01-15", put_prices=0.0)
        assert with_put == pytest.approx(self.price(model, **window), abs=1e-6)

    @pytest.mark.parametrize("engine", ["auto", "grid", "kl", "classic"])
    def test_an_options_strike(self, engine, model):
        terms = dict(self.terms) | {"expiry": "2028-01-15", "strike": 1.0, "side": ["call", "put"]}
        options = bk.dated(bk.BondOption, TODAY, "US agency", **terms)
        assert np.all(options.expiry == bk.year_fraction(TODAY, "2028-01-15"))
        call, put = bk.price(options, model, engine)
        forward = self.price(model, bk.FixedBond) - self.redeemed(1, "2028-01-18")
        assert call - put == pytest.approx(forward, abs=1e-4 if engine == "classic" else 1e-6)

    @pytest.mark.parametrize(
        "change", [{"adjusted": True}, {"payment_lag": 2}, {"roll": "preceding"}, {"roll": "u"}]
    )
    def test_a_call_on_a_coupon_date_ends_the_bond_as_its_maturity_would(self, change, model):
        conventions = bk.Conventions("US agency", **change)
        terms = {"start": "2025-01-15", "coupon": 0.9}
        called = bk.dated(
            bk.CallableBond, TODAY, conventions, tenor=4, call_times="2028-01-15", **terms
        )
        short = bk.dated(bk.FixedBond, TODAY, conventions, tenor=3, **terms)
        assert bk.price(called, model) == pytest.approx(bk.price(short, model), abs=1e-7)


@pytest.mark.parametrize(
    ("preset", "holiday", "start"),
    [
        ("GBP SONIA", "2025-05-31", "2025-06-02"),
        ("GBP SONIA", "2025-12-25", "2025-12-29"),
        ("USD SOFR", "2025-05-31", "2025-06-04"),
        ("USD SOFR", "2025-07-04", "2025-07-09"),
        ("EUR ESTR", "2025-05-31", "2025-06-04"),
        ("EUR Euribor", "2025-05-31", "2025-06-04"),
        ("EUR Euribor", "2025-04-18", "2025-04-24"),
    ],
)
def test_a_swap_that_is_agreed_on_a_holiday_counts_from_the_next_business_day(
    preset, holiday, start, model
):
    def prices(kind, today, conventions=preset, **terms):
        terms |= {"tenor": 5, "strike": 0.04}
        trades = (
            bk.dated(kind, today, conventions, **terms),
            bk.dated(kind, today, conventions, **terms | {"start": start}),
        )
        return bk.price(trades, model)

    term_rate = bk.Conventions(preset, overnight=False)
    for implied, given in (
        prices(bk.Swap, holiday),
        prices(bk.Cap, holiday, term_rate, start="0D"),
        prices(bk.Swaption, holiday, expiry="0D"),
        prices(bk.Swaption, TODAY, expiry=holiday),
        prices(bk.BermudanSwaption, holiday, start="0D"),
        prices(bk.BermudanSwaption, TODAY, expiry=holiday),
    ):
        assert implied == given


@pytest.mark.parametrize(("lag", "days"), [(0, 2), (1, 2), (2, 3)])
def test_a_bond_that_is_bought_on_a_saturday_settles_on_a_business_day(lag, days):
    conventions = bk.Conventions("US Treasury", settlement_lag=lag)
    bond = bk.dated(bk.FixedBond, "2025-05-31", conventions, maturity="2030-05-31", coupon=0.06)
    assert bk.accrued_interest(bond) == pytest.approx(0.03 * days / 183, abs=1e-15)
