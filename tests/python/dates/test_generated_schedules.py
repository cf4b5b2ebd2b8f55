"""Seeded bonds and swaps on awkward dates. Every flow and accrual is compared with QuantLib's."""

import random
from itertools import pairwise

import numpy as np
import pytest

import karasinski as bk

ql = pytest.importorskip("QuantLib")
BACKWARD, FORWARD = ql.DateGeneration.Backward, ql.DateGeneration.Forward
BOND_DAYS = ql.UnitedStates(ql.UnitedStates.GovernmentBond)
THIRTY = ql.Thirty360(ql.Thirty360.BondBasis)
# Each preset's index, settlement lag and payment lag.
SWAPS = {
    "USD SOFR": (ql.Sofr, 2, 2),
    "EUR ESTR": (ql.Estr, 2, 1),
    "GBP SONIA": (ql.Sonia, 0, 0),
    "EUR Euribor": (ql.Euribor6M, 2, 0),
}
HOLIDAYS = [(1, 1), (15, 1), (1, 5), (19, 6), (4, 7), (11, 11), (24, 12), (25, 12), (26, 12)]
SEEDS = range(60)


@pytest.fixture(autouse=True)
def _evaluation_date():
    with ql.SavedSettings():
        yield


def months(count):
    return ql.Period(count, ql.Months)


def awkward_day(rng, first_year, last_year):
    """Return a day that is probably near a month's end, the end of February or a holiday."""
    year = rng.randint(first_year, last_year)
    month = rng.choice([2, 2, 8, rng.randint(1, 12), rng.randint(1, 12)])
    month_end = ql.Date.endOfMonth(ql.Date(1, month, year))
    holiday = ql.Date(*rng.choice(HOLIDAYS), year)
    near_end, anywhere = month_end - rng.randint(1, 3), month_end - rng.randint(0, 30)
    return rng.choice([month_end, month_end, near_end, holiday, anywhere])


def assert_same_periods(rows, flows, today, accruals=None):
    coupons = [coupon for coupon in map(ql.as_coupon, flows) if coupon]
    # QuantLib keeps an odd period that rolling has left with no days, and pays nothing for it.
    coupons = [c for c in coupons if c.accrualStartDate() < c.accrualEndDate()]
    theirs = [(c.accrualStartDate(), min(c.accrualEndDate(), c.date()), c.date()) for c in coupons]
    ours = [tuple(today + round(365 * time) for time in row) for row in rows[:, 1:4]]
    assert ours == theirs
    accruals = accruals or [coupon.accrualPeriod() for coupon in coupons]
    np.testing.assert_allclose(rows[:, 4], accruals, rtol=0, atol=1e-14)


def cycle(anchor, step, month_ends):
    """Return QuantLib's regular dates for many years on both sides of ``anchor``."""
    days = (anchor + months(k * step) for k in range(-156 // step, 156 // step))
    return [ql.Date.endOfMonth(day) if month_ends else day for day in days]


def check_bond(preset, seed):
    """Compare one bond, and return whether QuantLib could describe it."""
    rng = random.Random(seed)
    is_treasury, frequency = preset == "US Treasury", rng.choice([1, 2, 2, 2, 4, 12])
    step, shape = 12 // frequency, rng.choice(["whole", "short", "long", "odd last", "back"])
    forward = shape in ("odd last", "back")
    anchor = awkward_day(rng, 2023, 2025) if forward else awkward_day(rng, 2027, 2032)
    month_ends = is_treasury and ql.Date.isEndOfMonth(anchor)
    regular = cycle(anchor, step, month_ends)
    if forward:
        end = awkward_day(rng, 2027, 2032)
        first = anchor if shape == "odd last" else None
        start = anchor - rng.randint(1, 55 * step) if first else anchor
    else:
        end, i = anchor, regular.index(anchor) - rng.randint(3, 3 + 4 * frequency)
        start = regular[i] + (shape != "whole") * rng.randint(1, 27 * step)
        first = regular[i + 2] if shape == "long" else rng.choice([None, regular[i + 1]])
    # The end of a short month may stand for a later day, which QuantLib does not see. The tests of
    # single contracts cover the cases in which another date shows that day.
    for other in (end,) if month_ends else (start, end):
        theirs = cycle(other, step, is_treasury and ql.Date.isEndOfMonth(other))
        shows_the_day = other.dayOfMonth() >= anchor.dayOfMonth() and anchor in theirs
        if shows_the_day and any(start < day < end for day in set(theirs) - set(regular)):
            return False

    rules = BOND_DAYS, ql.Unadjusted, ql.Unadjusted, FORWARD if forward else BACKWARD, month_ends
    dates = ql.Schedule(start, end, months(step), *rules, first or ql.Date())
    day_count = THIRTY
    if is_treasury:
        # QuantLib is given the notional periods, since its own lose the coupon day in February.
        notional = ql.Schedule(
            regular,
            ql.NullCalendar(),
            ql.Unadjusted,
            ql.Unadjusted,
            months(step),
            BACKWARD,
            month_ends,
            [True] * (len(regular) - 1),
        )
        day_count = ql.ActualActual(ql.ActualActual.ISMA, notional)
    theirs = ql.FixedRateBond(1, 1.0, dates, [0.06], day_count, ql.Following, 100.0, start)
    coupons = [coupon for coupon in map(ql.as_coupon, theirs.cashflows()) if coupon]
    # The market pays equal coupons for regular periods, and QuantLib pays by the day count.
    accruals = [
        1 / frequency
        if (c.accrualStartDate(), c.accrualEndDate()) in pairwise(regular)
        else c.accrualPeriod()
        for c in coupons
    ]
    conventions = bk.Conventions(preset, stub="back" if shape == "back" else "front")
    terms = {"start": start, "first_coupon": first, "maturity": end, "frequency": frequency}
    for coupon in (coupons[0], coupons[-1], rng.choice(coupons)):
        days = coupon.accrualEndDate() - coupon.accrualStartDate()
        today = coupon.accrualEndDate() - rng.choice([2, 3, rng.randint(1, days + 1)])
        settlement = theirs.settlementDate(today)
        if settlement >= end:
            continue
        ours = bk.dated(bk.FixedBond, today, conventions, coupon=0.06, **terms)
        assert_same_periods(ours._legs[0].fixed, coupons, today, accruals)
        ((now, most),) = (
            (c, a)
            for c, a in zip(coupons, accruals, strict=True)
            if c.accrualStartDate() <= settlement < c.accrualEndDate()
        )
        expected = min(now.accruedAmount(settlement), 0.06 * most)
        assert bk.accrued_interest(ours) == pytest.approx(expected, abs=1e-14)
    return True


def check_swap(preset, seed):
    rng = random.Random(seed)
    (make_index, lag, payment_lag), is_overnight = SWAPS[preset], preset != "EUR Euribor"
    index, today = make_index(), awkward_day(rng, 2024, 2028)
    days, tenor = index.fixingCalendar(), rng.choice([1, 6, 12, 18, 24, 27, 60, 120])
    ql.Settings.instance().evaluationDate = today
    shape = rng.choice(["spot", "spot", "forward", "front", "back"])
    start = days.advance(days.adjust(today), lag, ql.Days)
    terms = {"tenor": f"{tenor}M"}
    if shape != "spot":
        start = terms["start"] = awkward_day(rng, 2029, 2032)
    month_ends = is_overnight and days.isEndOfMonth(start)
    end = start + months(tenor)
    end = ql.Date.endOfMonth(end) if month_ends else end
    if shape in ("front", "back"):
        end = awkward_day(rng, 2034, 2038)
        terms = {"start": start, "maturity": end}
    conventions = bk.Conventions(preset, stub="back" if shape == "back" else "front")
    ours = bk.dated(bk.Swap, today, conventions, strike=0.04, **terms)._legs[0]

    def schedule(step):
        # Whole periods run forward, since QuantLib would count back from the end of a short month.
        forward = shape == "back" or end in cycle(start, step, month_ends)
        rule = FORWARD if forward else BACKWARD
        keeps = is_overnight and days.isEndOfMonth(start if forward else end)
        roll = ql.ModifiedFollowing
        return ql.Schedule(start, end, months(step), days, roll, roll, rule, keeps)

    if is_overnight:
        legs = schedule(12), 0.04, index.dayCounter(), index, 0.0, payment_lag
        theirs = ql.OvernightIndexedSwap(ql.Swap.Payer, 1.0, *legs)
    else:
        legs = schedule(12), 0.04, THIRTY, schedule(6), index, 0.0, index.dayCounter()
        theirs = ql.VanillaSwap(ql.Swap.Payer, 1.0, *legs)
        resets = [ql.as_floating_rate_coupon(c).fixingDate() - today for c in theirs.leg(1)]
        assert np.round(365 * ours.floating[:, 0]).tolist() == resets
    assert_same_periods(ours.fixed, theirs.leg(0), today)
    assert_same_periods(ours.floating, theirs.leg(1), today)


@pytest.mark.parametrize("preset", ["US agency", "US Treasury"])
def test_bonds(preset):
    assert sum(check_bond(preset, seed) for seed in SEEDS) > 0.9 * len(SEEDS)


@pytest.mark.parametrize("preset", SWAPS)
def test_swaps(preset):
    for seed in SEEDS:
        check_swap(preset, seed)
