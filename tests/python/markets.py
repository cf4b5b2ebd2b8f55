"""The two sets of market files on which the tests run: a made-up one, and a real one.

Real quotes are other people's data, so they are not part of the project. The made-up files have the
same layouts and the same quirks, so that a plain clone checks the same code. Their curves and
at-the-money vols are in tests/reference/made_up, and the rest is written here from formulas.
"""

import csv
import datetime
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl

import karasinski as bk
from folders import ROOT

REFERENCE = ROOT / "tests" / "reference"


def read_columns(path):
    """A CSV file as a record array: columns of numbers are float64, the others text."""
    with open(path, newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    columns = []
    for cells in zip(*rows, strict=True):
        try:
            columns.append(np.array(cells, dtype=float))
        except ValueError:
            columns.append(np.array(cells))
    return np.rec.fromarrays(columns, names=names)


@dataclass(frozen=True)
class Market:
    """Two days of quotes, some files as their publishers lay them out, and converged results."""

    folder: Path
    inverted: str  # The day with an inverted curve and a smile.
    negative: str  # The day with negative rates.
    references: Path
    counts: dict  # How many things the files hold.

    def path(self, day, name):
        """A day's file. The day is "inverted", "negative", or the name of its folder."""
        day = {"inverted": self.inverted, "negative": self.negative}.get(day, day)
        return self.folder / day / f"{name}.csv"

    def table(self, day, name):
        return read_columns(self.path(day, name))

    def curve(self, day):
        table = self.table(day, "curve")
        return bk.Curve.from_discount_factors(table.time, table.discount_factor)

    def downloaded(self, name):
        return self.folder / "as_downloaded" / name

    def reference(self, name):
        return read_columns(self.references / f"{name}.csv")


REAL = Market(
    ROOT.parent / "shared" / "market",
    "usd_sofr_2024-03-19",
    "eur_2016-09-30",
    REFERENCE,
    {
        "matrix": 266,
        "smile": 1834,
        "caps": 260,
        "spot-starting pillars": 30,
        "pillars beside the CDS": 22 + 2,  # The swaps, and a deposit in each of two curves.
        "CDS names": 101,
        "daily moves": 8505,
    },
)


def write_made_up(folder):
    """Writes the made-up files in a folder, under the names that the real ones have."""
    counts = {
        "matrix": 10 * 6,
        "smile": 10 * 6 + 4 * 6 * 6,
        "caps": 3 * 4,
        "spot-starting pillars": 5 + 1,
        "pillars beside the CDS": 4 + 3 + 2,
        "CDS names": 4,
        "daily moves": 18,
    }
    market = Market(folder, "inverted", "negative", REFERENCE / "made_up", counts)
    for day in market.inverted, market.negative:
        shutil.copytree(market.references / day, folder / day)
    (folder / "as_downloaded").mkdir()
    for write in (
        write_smile_and_ore_rates,
        write_ore_credit,
        write_treasury_history,
        write_discount_workbook,
        write_cap_workbook,
        write_swaption_workbook,
        write_gilt_workbook,
        write_callable_workbook,
    ):
        write(market)
    return market


def write_rows(path, rows, separator=","):
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows), "utf-8")


def write_workbook(path, sheets):
    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)


def write_smile_and_ore_rates(market):
    """A smile as a long table, and an ORE file that holds it among swaps, futures and caps."""
    matrix, smile = market.table("inverted", "atm_normal_vols"), []
    for row in matrix:
        for tenor in matrix.dtype.names[1:]:
            # Only some expiries have a smile. No unshifted model reaches its lowest strikes.
            has_smile = row.Expiry in ("1M", "1Y", "5Y", "30Y")
            for offset in (-400, -200, -25, 0, 25, 200, 400) if has_smile else (0,):
                vol = row[tenor] * np.sqrt(1 + offset / 2500 + (offset / 700) ** 2)
                smile.append((row.Expiry, tenor, offset, round(vol, 2)))
    heading = "expiry", "tenor", "strike_offset_bp", "normal_vol_bp"
    write_rows(market.path("inverted", "smile_normal_vols"), [heading, *smile])

    quotes = {"MM/RATE/USD/0D/1D": 0.0545, "MM/RATE/USD/SOFR/0D/1D": 0.0545}
    for swap in market.table("inverted", "swap_rates")[3:]:
        quotes[f"IR_SWAP/RATE/USD/SOFR/0D/1D/{swap.maturity}"] = swap.par_rate
    for i, maturity in enumerate(["1W", "3M", "18M", "2Y", "10Y"]):
        quotes[f"IR_SWAP/RATE/USD/2D/1D/{maturity}"] = 0.054 - 0.003 * i
    quotes["OI_FUTURE/PRICE/USD/2024-06/XCME:SRA/3M"] = 94.75
    for expiry, tenor, offset, vol in smile:
        strike = f"Smile/{offset / 1e4}" if offset else "ATM"
        quotes[f"SWAPTION/RATE_NVOL/USD/SOFR/{expiry}/{tenor}/{strike}"] = vol / 1e4
    for years in 1, 5, 10:
        for strike in -0.001, 0.02, 0.04, 0.1:
            quotes[f"CAPFLOOR/RATE_NVOL/USD/{years}Y/1D/0/0/{strike}"] = 0.01 + strike / 50
    rows = [("2024-03-19", key, f"{quotes[key]:.15f}") for key in sorted(quotes)]
    write_rows(market.downloaded("ore_usd_sofr_2024-03-19.csv"), rows)


def write_ore_credit(market):
    """CDS spreads from tight to distressed, among two indices' swaps and quotes of other kinds."""
    quotes = {
        "MM/RATE/USD/0D/1D": 0.0005,
        "BASIS_SWAP/BASIS_SPREAD/3M/1D/USD/5Y": 0.002,
        "INDEX_CDS_OPTION/RATE_LNVOL/INDEX/5Y/2021-06-16/100.0": 0.4,
    }
    for maturity, rate in {"1M": 0.0005, "1Y": 0.001, "5Y": 0.007, "30Y": 0.018}.items():
        quotes[f"IR_SWAP/RATE/USD/2D/1D/{maturity}"] = rate
    for maturity, rate in {"2Y": 0.003, "10Y": 0.015, "30Y": 0.02}.items():
        quotes[f"IR_SWAP/RATE/USD/2D/3M/{maturity}"] = rate
    tenors = {"0M": 0, "6M": 0.5, "1Y": 1, "3Y": 3, "5Y": 5, "10Y": 10, "30Y": 30}
    for name, recovery, short, long in [
        ("TIGHT/SNRFOR/USD/XR14", 0.4, 0.001, 0.012),
        ("STEEP/SNRFOR/USD/XR14", 0.3, 0.01, 0.07),
        ("DISTRESSED/SNRFOR/USD/XR14", 0.15, 0.3, 0.22),
        ("INDEX/SNRFOR/USD", 0.3, 0.02, 0.035),
    ]:
        quotes[f"RECOVERY_RATE/RATE/{name}"] = recovery
        for label, years in tenors.items():
            quotes[f"CDS/CREDIT_SPREAD/{name}/{label}"] = long + (short - long) * np.exp(-years / 3)
    rows = [("2021-04-22", key, f"{value:.9f}") for key, value in quotes.items()]
    write_rows(market.downloaded("ore_cds_high_yield_2021-04-22.txt"), rows, " ")


def write_treasury_history(market):
    """Par yields, newest first, with two-digit years, tenors that start late and an empty day."""
    months = np.array([1, 2, 3, 4, 6, 12, 24, 36, 60, 84, 120, 240, 360])
    days = [
        datetime.date(year, month, day)
        for year, month, run in [
            (1999, 12, (27, 28, 29, 30, 31)),
            (2000, 1, (3, 4, 5, 6, 7)),
            (2023, 3, (8, 9, 10, 13, 14)),
            (2023, 12, (22, 26, 27, 28, 29)),
        ]
        for day in run
    ]
    rows = []
    for i, day in enumerate(days):
        yields = 4.4 + 0.3 * np.sin(i) + (0.6 + 0.2 * np.cos(2 * i)) * np.exp(-months / 30)
        missing = months if i == 7 else (1, 2, 4, 240) if day.year < 2023 else ()
        cells = ["" if m in missing else round(y, 2) for m, y in zip(months, yields, strict=True)]
        rows.append([f"{day.month}/{day.day}/{day:%y}", *cells])
    heading = ["Date", *(f"{m} Mo" if m < 12 else f"{m // 12} Yr" for m in months)]
    write_rows(market.downloaded("us_treasury_par_1990-2023.csv"), [heading, *rows[::-1]])


def zero_rate(time):
    """The smooth curve behind the workbooks, continuously compounded."""
    return 0.05 - 0.015 * (1 - np.exp(-time / 8)) / (time / 8)


def forward_rate(time):
    """That curve's instantaneous forward rate."""
    return 0.05 - 0.015 * np.exp(-time / 8)


def write_discount_workbook(market):
    """One curve told twice: as semiannual spot rates, and as discount factors."""
    rows = [["ttm", "maturity date", "spot rate", "discount"]]
    for half_years in range(1, 61):
        time = half_years / 2
        date = datetime.date(2025 + half_years // 2, 8 if half_years % 2 else 2, 13)
        rows.append(
            [time, date, 2 * np.expm1(zero_rate(time) / 2), np.exp(-zero_rate(time) * time)]
        )
    write_workbook(market.downloaded("discount_curve_2025-02-13.xlsx"), {"discount curve": rows})


def write_cap_workbook(market):
    """One quarterly curve told in four ways, beside flat vols that start a row later."""
    times = np.arange(1, 41) / 4
    factors = np.exp(-zero_rate(times) * times)
    columns = {
        "tenor": times,
        "swap rates": 4 * (1 - factors) / np.cumsum(factors),
        "spot rates": 4 * np.expm1(zero_rate(times) / 4),
        "discounts": factors,
        "forwards": [None, *(4 * (factors[:-1] / factors[1:] - 1))],
        "flat vols": [None, *(0.28 - 0.15 * np.exp(-times[1:]))],
    }
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    write_workbook(market.downloaded("cap_curves_2025-01-31.xlsx"), {"curves": rows})


def write_swaption_workbook(market):
    """One smile of Black vols in percent, under headings that are offsets in basis points."""
    offsets = [-200, -100, -50, -25, 0, 25, 50, 100, 200]
    vols = [round(30 - offset / 30 + (offset / 90) ** 2, 2) for offset in offsets]
    rows = [
        ["reference", "instrument", "model", "date", "expiration", "tenor", *offsets],
        ["SOFR", "swaption", "black", datetime.date(2025, 1, 31), 1, 4, *vols],
    ]
    write_workbook(market.downloaded("swaption_vol_data_2025-01-31.xlsx"), {"smile": rows})


def write_gilt_workbook(market):
    """A sheet of notes, then four titled histories in percent, whose first cells are empty."""
    days = [datetime.date(2025, 8, day) for day in (1, 4, 5, 6, 7, 8, 11, 12, 13, 14)]

    def history(title, rate, short):
        if short:  # A month is a rounded twelfth of a year.
            times = 0.08333333 * np.arange(1, 61)
            above = [["Maturity"], ["months:", *range(1, 61)]]
        else:
            times, above = np.arange(1, 81) / 2, [[], ["Maturity"]]
        rows = [
            [day, *(100 * rate(time) + i / 100 if time > 0.55 else None for time in times)]
            for i, day in enumerate(days)
        ]
        return [[None, title], *above, ["years:", *times], [], *rows]

    sheets = {
        "info": [["Made-up yield curves"], [], ["These notes are not a table, and hold no rates."]],
        "1. fwds, short end": history("Instantaneous forward curve, short end", forward_rate, True),
        "2. fwd curve": history("Instantaneous forward curve", forward_rate, False),
        "3. spot, short end": history("Spot curve, short end", zero_rate, True),
        "4. spot curve": history("Spot curve", zero_rate, False),
    }
    write_workbook(market.downloaded("boe_gilt_curves_2025-08.xlsx"), sheets)


def write_callable_workbook(market):
    """Three agency bonds, a column each. The second had a short first period."""
    date, names = datetime.date, ["A", "B", "C"]
    coupons = [0.015, 0.0225, 0.05]
    # By 30/360, from 20 January, 15 November and 7 February to settlement on 14 February.
    days_accrued = [24, 89, 7]
    info = [
        ["info", *names],
        ["Cpn Rate", *coupons],
        ["Date Issued", date(2021, 7, 20), date(2022, 2, 15), date(2025, 2, 7)],
        ["Date Matures", date(2029, 1, 20), date(2031, 5, 15), date(2032, 2, 7)],
        ["Date Next Call", date(2025, 4, 20), date(2025, 5, 15), date(2027, 2, 7)],
    ]
    quotes = [
        ["quotes", *names],
        ["Date Quoted", *[date(2025, 2, 13)] * 3],
        ["Accrued Interest", *(100 * np.multiply(coupons, days_accrued) / 360)],
    ]
    path = market.downloaded("callable_bonds_2025-02-13.xlsx")
    write_workbook(path, {"info": info, "quotes": quotes})
