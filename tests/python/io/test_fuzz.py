"""Any input gives the right answer or a FileError."""

import contextlib
import csv
import io
import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import karasinski as bk
from karasinski._io.curves.history import read_history
from karasinski._io.table.faults import Faults
from karasinski._io.table.source import read_table
from karasinski._support.spelling import parse_date, parse_tenor

SAMPLES = [
    "maturity,par_rate\n6M,0.031\n1Y,0.032\n5Y,0.035\n",
    "Maturity Date;Zero bid (%);Zero ask (%)\n2025-01-31;3,1;3,2\n2026-01-31;3,3;3,4\n",
    "Par yields\nDate,3M,1Y,5Y\n2024-01-31,3.1,3.2,3.3\n2024-01-30,,3.1,3.2\n",
    "Expiry,1Y,2Y\n1M,80,81\n1Y,82,#N/A\n",
    "Expiry,Tenor,-50bps,ATM,+50bps\n1Y,5Y,80,81,82\n",
    "expiry,tenor,strike,side,weight,vol\n1,5,0.03,payer,1,0.01\n2,5,ATM,receiver,2,0.011\n",
    "Maturity,ATM,1%,2%\n2Y,80,81,82\n",
    "20240131 IR_SWAP/RATE/EUR/2D/6M/2Y 0.03\n20240131 SWAPTION/RATE_NVOL/EUR/1Y/2Y/ATM 0.01\n",
    "20240131 CAPFLOOR/RATE_NVOL/EUR/5Y/6M/0/0/0.01 0.01\n20240131 ZERO/RATE/EUR/A/A365/1Y 0.03\n",
]
TRADES = [
    "id,expiry,tenor,strike,side,notional\nA,1Y,5,4%,payer,100\nB,0.5,18M,ATM,rec,-1e6\n",
    "type,maturity,coupon,frequency,strike\nbond,10,4.5,2,\nzero,5Y,,,\ncap,3,,3M,4\n",
    "type,expiry,times,amounts\ncashflowoption,1,2;2029-01-31,1|-1\ncashflowoption,0,1,1\n",
    "type,conventions,start,maturity,roll\nswap,SOFR,2025-03-31,2030-08-30,\ncap,EUR,1M,5Y,p\n",
    "type,conventions,expiry,maturity,strike\nbond put,US Treasury,30.06.2026,28.02.2031,99\n",
    "type,conventions,start,tenor,exercises\nberm,EUR,2024-05-31,9Y,2025-05-28;2Y\nberm,EUR,1,2,\n",
    "type,end,cpn,call_times,call_prices,conventions\ncallable,5,4,20240131|2,99,agency\n",
]
PIECES = [*',;\t\n\r" /-+.%#0159eYé\0', "", "1e308", "1e-320", "ATM", "date", "tenor", "nan", "0D"]
# Every ASCII character but the null, and awkward ones of two, three and four bytes.
LETTERS = "".join(map(chr, range(1, 128))) + "é\x85\xa0\u2028\ufeff\uff0c€\U0001f4c8"
UNITS = {"Y": 1, "Yr": 1, "years": 1, "M": 1 / 12, "Mo": 1 / 12, "WK": 7 / 365, "d": 1 / 365}
EDITS = st.lists(
    st.tuples(st.integers(0, 255), st.integers(0, 8), st.sampled_from(PIECES)), max_size=4
)


def damaged(text, edits):
    for position, length, piece in edits:
        start = position % (len(text) + 1)
        text = text[:start] + piece + text[start + length :]
    return text


def read_everything(data):
    for read in (
        bk.read_curve,
        lambda source: bk.read_curve(source, date="2024-01-31"),
        lambda source: bk.read_quotes(source, vol_type="normal"),
        read_history,
    ):
        with contextlib.suppress(bk.FileError):
            result = read(io.BytesIO(data))
            if isinstance(result, bk.Curve):
                assert np.isfinite(result.discount_factors).all()
            elif isinstance(result, bk.SwaptionQuotes | bk.CapQuotes):
                assert (result.vol > 0).all()


@given(st.binary(max_size=200))
def test_any_bytes(data):
    read_everything(data)
    with contextlib.suppress(bk.FileError):
        assert not bk.read_trades(io.BytesIO(b"expiry,tenor,id\n" + data))._faults()


@settings(max_examples=500)
@given(st.sampled_from(SAMPLES), EDITS)
def test_damaged_files(text, edits):
    read_everything(damaged(text, edits).encode())


@settings(max_examples=300)
@given(st.sampled_from(TRADES), EDITS)
def test_damaged_trades(text, edits):
    """Every row is priced or reported."""
    pytest.importorskip("QuantLib")
    errors = []
    with contextlib.suppress(bk.FileError):
        source = io.StringIO(damaged(text, edits))
        book = bk.read_trades(source, valuation_date="2025-01-31", on_error=errors.append)
        assert not book._faults()
        rows = [*book._rows.tolist(), *(error.row for error in errors)]
        assert 0 < len(rows) == len(set(rows))


@given(
    st.lists(
        st.tuples(
            st.text(LETTERS, max_size=8),
            st.floats(allow_nan=False, allow_infinity=False),
        ),
        min_size=1,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r", "\r\n"]),
    st.sampled_from(".,"),
)
def test_what_the_csv_module_writes_is_read_back(rows, separator, encoding, end, decimal):
    rows = [("first", 0.5), *rows]
    stream = io.StringIO(newline="")
    writer = csv.writer(stream, delimiter=separator, lineterminator=end, quoting=csv.QUOTE_ALL)
    writer.writerow(["id", "x"])
    writer.writerows((f"<{text}>", repr(x).replace(".", decimal)) for text, x in rows)
    source = io.BytesIO(stream.getvalue().encode(encoding))
    table = read_table(source, lambda row: row == ["id", "x"], "id, x")
    table.check_widths()
    assert table.column(0).text() == [f"<{text}>" for text, _ in rows]
    assert table.column(1).numbers().tolist() == [x for _, x in rows]


@given(st.integers(0, 999), st.sampled_from(list(UNITS)), st.sampled_from(["", " ", "\u00a0"]))
def test_tenor_labels(count, unit, gap):
    label = f"{count}{gap}{unit}"
    for spelt in (label, label.upper(), f" {label.lower()} "):
        assert parse_tenor(spelt) == pytest.approx(count * UNITS[unit], rel=1e-15)


@pytest.mark.parametrize("label", ["", "Y", "5", "-5Y", "5Yx", "6M1Y", "1Y1Y", "1Yx5Y", "1,000D"])
def test_what_is_not_a_tenor(label):
    assert parse_tenor(label) is None


@given(st.text(LETTERS) | st.text("0123456789ymwdjan ./-,:T٣"))
@example("9" * 5000 + "Y")
def test_any_text_as_a_tenor_or_a_date(text):
    years = parse_tenor(text)
    assert years is None or 0 <= years < math.inf
    assert len(parse_date(text)) == 2


@pytest.mark.parametrize(("separator", "end"), list(zip(",;\t|", ["\n", "\r\n"] * 2, strict=True)))
def test_a_long_file_reads_as_the_csv_module_reads_it(separator, end):
    """Long enough for the paths that copy blocks and cache spellings."""
    random = np.random.default_rng(7)
    letters = np.array([*("abc019é€" * 6), *' ",;|!\n'])
    texts = ["".join(random.choice(letters, n)).strip() for n in random.integers(0, 45, 2000)]
    scales, places = 10.0 ** random.integers(-3, 13, 12_000), random.integers(0, 9, 12_000)
    numbers = [f"{random.normal(s, s):.{p}f}" for s, p in zip(scales, places, strict=True)]
    rows = [[x, *(texts[i] for i in random.integers(0, 2000, 2))] for x in numbers]
    years = {"6M": 0.5, "10Y": 10, "0.75": 0.75, "1Y 6M": 1.5, "": np.nan}
    rows = [[*row, label] for row, label in zip(rows, random.choice([*years], 12_000), strict=True)]
    rows[7777][3] = "soon"
    stream = io.StringIO(newline="")
    writer = csv.writer(stream, delimiter=separator, lineterminator=end)
    writer.writerows([["x", "a", "b", "t"], *rows])
    table = read_table(io.StringIO(stream.getvalue()), lambda row: row[0] == "x", "x")
    table.check_widths()
    faults = Faults()
    expected = [years.get(row[3], np.nan) for row in rows]
    np.testing.assert_array_equal(table.column(3).tenors(faults), expected)
    assert faults.rows.tolist() == [7779 + sum("".join(row).count("\n") for row in rows[:7777])]
    assert table.column(0).numbers().tolist() == list(map(float, numbers))
    for j in (1, 2):
        codes, found = table.column(j).distinct()
        assert len(set(found)) == len(found)
        assert [found[code] for code in codes] == [row[j] for row in rows]
