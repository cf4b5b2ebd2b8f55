import signal

import pytest
from hypothesis import settings

import karasinski as bk
from commands import run
from markets import REAL, REFERENCE, read_columns, write_made_up

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A background job starts with Ctrl-C ignored, and the tests of interruption would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference():
    """reference("exact_bonds") is tests/reference/exact_bonds.csv, by row or by column."""
    return lambda name: read_columns(REFERENCE / f"{name}.csv")


@pytest.fixture(scope="session", params=["made-up", "real"])
def market(request, tmp_path_factory):
    """A `Market`. A test that takes it runs on the made-up files, and again on the real ones."""
    if request.param == "made-up":
        return write_made_up(tmp_path_factory.mktemp("market"))
    if not REAL.folder.is_dir():
        pytest.skip("needs the market data in ../shared/market, which is not ours to distribute")
    return REAL


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """Work in a folder with the sample files and a model.json, and return that model."""
    monkeypatch.chdir(tmp_path)
    run("samples .")
    model = bk.Model.fit(bk.read_curve("curve.csv"), 0.05, 0.28)
    model.save("model.json")
    return model
