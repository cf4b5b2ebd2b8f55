import csv
import signal

import numpy as np
import pytest
from hypothesis import settings

import karasinski as bk
from commands import run
from folders import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A background job starts with Ctrl-C ignored, and the tests of interruption would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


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


@pytest.fixture(scope="session")
def reference():
    """reference("exact_bonds") is tests/reference/exact_bonds.csv, by row or by column."""
    return lambda name: read_columns(ROOT / "tests" / "reference" / f"{name}.csv")


@pytest.fixture(scope="session")
def market():
    """The folder of real quotes, which are other people's data and not part of the project."""
    folder = ROOT.parent / "shared" / "market"
    if not folder.is_dir():
        pytest.skip("needs the market data in ../shared/market, which is not ours to distribute")
    return folder


@pytest.fixture(scope="session")
def market_table(market):
    """market_table("eur_2016-09-30", "swap_rates") is that file, by row or by column."""
    return lambda day, name: read_columns(market / day / f"{name}.csv")


@pytest.fixture(scope="session")
def market_curve(market_table):
    """market_curve("usd_sofr_2024-03-19") is that day's Curve."""

    def load(day):
        table = market_table(day, "curve")
        return bk.Curve.from_discount_factors(table.time, table.discount_factor)

    return load


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """Work in a folder with the sample files and a model.json, and return that model."""
    monkeypatch.chdir(tmp_path)
    run("samples .")
    model = bk.Model.fit(bk.read_curve("curve.csv"), 0.05, 0.28)
    model.save("model.json")
    return model
