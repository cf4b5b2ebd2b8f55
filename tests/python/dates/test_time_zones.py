"""A time in a zone is on that zone's day, whichever library holds it."""

import datetime
import zoneinfo

import numpy as np
import pytest

import karasinski as bk

pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
TODAY = "2025-03-03"
DAYS = ["2027-07-05", "2026-03-03", "2027-07-05"]
COLUMNS = {
    "list": list,
    "pandas": pd.Series,
    "pandas on Arrow": lambda times: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(times))),
    "polars": pl.Series,
    "polars in nanoseconds": lambda times: pl.Series(times).dt.cast_time_unit("ns"),
    "Arrow": pa.array,
    "Arrow in chunks": lambda times: pa.chunked_array([times[:1], times[1:]]),
    "Arrow dictionary": lambda times: pa.array(times).dictionary_encode(),
    "Arrow scalars": lambda times: list(pa.array(times)),
}
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]


@pytest.fixture(params=[("Europe/Berlin", 0), ("America/New_York", 23)], ids=lambda p: p[0])
def local(request):
    """Makes times whose days in UTC are the days before, or the days after."""
    zone, hour = zoneinfo.ZoneInfo(request.param[0]), request.param[1]
    return lambda days: [
        datetime.datetime.fromisoformat(day).replace(hour=hour, tzinfo=zone) for day in days
    ]


@pytest.mark.parametrize("kind", COLUMNS)
def test_columns(kind, local):
    column, expected = COLUMNS[kind](local(DAYS)), bk.year_fraction(TODAY, DAYS).tolist()
    assert bk.year_fraction(TODAY, column).tolist() == expected
    assert bk.year_fraction(TODAY, [column, column]).tolist() == [expected] * 2
    assert bk.year_fraction(column[1], DAYS[1]) == 0
    assert bk.dated(bk.ZeroBond, TODAY, maturity=column).maturity.tolist() == expected
    with pytest.raises(bk.InputError, match=r"dates\[2\] = .*must be a date"):
        bk.year_fraction(TODAY, COLUMNS[kind]([*local(DAYS[:2]), None]))


@pytest.mark.parametrize("frame", FRAMES)
def test_a_frame_of_dates(frame, local):
    times = bk.year_fraction(TODAY, frame({"first": local(DAYS), "second": DAYS}))
    assert times.T.tolist() == [bk.year_fraction(TODAY, DAYS).tolist()] * 2


def test_a_column_of_lists(local):
    for column in (pl.Series([local(DAYS)]), pa.array([local(DAYS)])):
        assert bk.year_fraction(TODAY, column).tolist() == bk.year_fraction(TODAY, [DAYS]).tolist()


def test_one_instant_in_two_zones_is_on_two_days(local):
    (time,) = local([TODAY])
    days = 365 * bk.year_fraction(TODAY, [time, time.astimezone(datetime.timezone.utc)])
    assert abs(days).tolist() == [0, 1]


def test_a_list_of_numpys_nanoseconds():
    assert bk.year_fraction(TODAY, [np.array(["2026-03-03"], "M8[ns]")]).tolist() == [[1]]


@pytest.mark.parametrize("frame", FRAMES)
def test_the_readers(frame, local):
    days, (today,) = sorted(set(DAYS)), local([TODAY])
    expected = bk.year_fraction(TODAY, days).tolist()
    curve = bk.read_curve(frame({"date": local(days), "discount": [0.96, 0.91]}), date=today)
    assert curve.times.tolist() == expected
    history = frame({"date": local([TODAY, "2025-03-04"]), "1Y": [4.0, 5.0], "2Y": [4.0, 5.0]})
    assert bk.read_curve(history, date=TODAY, kind="zero", unit="percent").discount(1) > 0.96
    trades = frame({"type": ["ZeroBond"] * 2, "maturity": local(days)})
    model = bk.Model.fit(curve, mean_reversion=0.03, volatility=0.25)
    assert bk.price(bk.read_trades(trades, valuation_date=today), model) == pytest.approx(
        [0.96, 0.91]
    )
