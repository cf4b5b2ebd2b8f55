"""The command on a dated market, whose saved model keeps its date and its quotes."""

from pathlib import Path

import pytest

import karasinski as bk
from commands import CALIBRATE, run

DATED = f'{CALIBRATE} --conventions "USD SOFR" -o dated.json'
SWAPS = "type,start,tenor,strike,notional\nswap,2025-03-05,10Y,3.85%,100000000\n"


def test_a_quoted_swap_is_worth_nothing_with_no_date_given(samples):
    assert "plain year fractions" in run(CALIBRATE).err
    assert "plain year fractions" not in run(DATED).err
    Path("swaps.csv").write_text(SWAPS + "swap,,10Y,3.85%,1\n")
    priced = run("price dated.json swaps.csv")
    assert priced.numbers("price")[0] == pytest.approx(0, abs=1e-5)
    assert "the model's conventions" in priced.err
    assert "1 without dates or conventions, in plain year fractions" in priced.err


def test_another_date_is_refused_with_both(samples):
    run(DATED)
    Path("late.csv").write_text("type,valuation_date,tenor\nswap,2025-03-04,5Y\n")
    for line in "trades.csv --valuation-date 2025-03-04", "late.csv":
        error = run(f"price dated.json {line}", 1).err
        assert "2025-03-03" in error
        assert "2025-03-04" in error


def test_a_file_without_a_date_needs_one(samples):
    Path("curve.csv").write_text("Tenor,Par Rate\n1Y,0.03\n20Y,0.04\n")
    assert "pass --curve-date" in run(DATED, 1).err
    run(f"{DATED} --valuation-date 2025-06-02")
    assert str(bk.Model.load("dated.json").date) == "2025-06-02"


def test_risk_and_scenarios_use_the_models_own_quotes(samples):
    options = "--tenors 2Y,5Y --shift 0.01 --knots 3Y"
    run(f"{DATED} {options}")
    again = f"--vols vols.csv --vol-type normal {options}"
    risk = "risk dated.json trades.csv --total --no-gamma"
    own, named = run(risk), run(f"{risk} {again}")
    assert {"par_delta_3M", "par_delta_10Y", "quote_vega_1Yx2Y"} <= own.columns.keys()
    assert own.block("quote_vega") == pytest.approx(named.block("quote_vega"))
    assert not run(f"{risk} --no-quote-vega").block("quote_vega").size
    scenarios = "scenarios dated.json trades.csv --parallel 50bp"
    refitted = run(f"{scenarios} --recalibrate").numbers("pnl")
    assert refitted == pytest.approx(run(f"{scenarios} {again}").numbers("pnl"))
    assert refitted != pytest.approx(run(scenarios).numbers("pnl"), rel=1e-3)
    assert "keeps no quotes" in run(scenarios.replace("dated", "model") + " --recalibrate", 2).err


def test_a_history_takes_the_models_conventions(samples):
    run(DATED)
    moves = bk.Moves.from_history("history.csv", last=2, conventions="USD SOFR")
    expected = bk.scenarios(bk.read_trades("trades.csv"), bk.Model.load("dated.json"), moves).pnl
    found = run("scenarios dated.json trades.csv --history history.csv --history-last 2")
    assert found.numbers("pnl").tolist() == expected.tolist()
