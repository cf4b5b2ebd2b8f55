"""The page on a calibration."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._calibration.result import Calibration
from ..._support.errors import counted
from ..console import evenly_spaced
from ..fitting import parameter_table, poor_fit, quote_table, vol_unit, volatility_steps
from ..times import label
from .chart import BLUE, GREY, ORANGE, Chart
from .heat_map import Dimension, heat_map
from .page import folded, page, paragraph, section, side_by_side, table

_PANELS_SHOWN = 12
_PANEL = (260, 190)


def fit_page(fit: Calibration, notes: Sequence[str]) -> str:
    """Return the report. ``notes`` say what was read."""
    poor = poor_fit(fit)
    is_sound = fit.converged and not (poor or fit.bounds_reached or fit.undetermined)
    terms, strike = _dimensions(fit)
    return page(
        "Black-Karasinski calibration",
        paragraph(f"{fit.message} {poor}".strip(), "good" if is_sound else "bad"),
        table(parameter_table(fit)),
        *map(paragraph, notes),
        section("Curve and fit", side_by_side(_overview(fit))),
        section("Residuals", *_heat_maps(fit, terms, strike)),
        section("Market against model", *_panels(fit, terms, strike)),
        folded(f"Table of {counted(len(fit.residuals), 'quote')}", table(quote_table(fit), 2)),
    )


def _dimensions(fit: Calibration) -> tuple[list[Dimension], Dimension]:
    """The quotes' times, and their strikes: as rates or as offsets, whichever repeat more."""
    columns = fit.table
    expiry, tenor = columns["expiry"], columns["tenor"]
    if columns["kind"][0] == "swaption":
        times = {"expiry": expiry, "tenor": tenor}
    else:
        times = {"maturity": expiry + tenor}
    offsets = np.round(1e4 * (columns["strike"] - columns["forward"]), 2) + 0.0
    strikes = (
        Dimension("strike (bp from the money)", offsets, lambda x: f"{x:+.4g}" if x else "ATM"),
        Dimension("strike (%)", np.round(100 * columns["strike"], 4), "{:.3g}".format),
    )
    terms = [Dimension(name, values.round(6), label) for name, values in times.items()]
    return terms, min(strikes, key=lambda strike: len(np.unique(strike.values)))


def _overview(fit: Calibration) -> list[Chart]:
    columns, (scale, unit), curve = fit.table, vol_unit(fit), fit.model.curve
    assert curve is not None
    end = max(curve.times[-1], np.max(columns["expiry"] + columns["tenor"]))
    edges = np.unique([0, *curve.times, end])
    times = np.union1d(np.linspace(0, end, 200), edges)
    rates = Chart("Curve (%, continuously compounded)", "years")
    rates.steps(edges, 100 * np.asarray(curve.forward(edges[:-1])), GREY, "forward rate")
    rates.line(times, 100 * np.asarray(curve.zero_rate(times)), BLUE, "zero rate")

    market, model = scale * columns["market_vol"], scale * columns["model_vol"]
    span = [0.98 * market.min(), 1.02 * market.max()]
    scatter = Chart(f"Model vol ({unit})", f"market vol ({unit})")
    scatter.line(span, span, GREY, "exact fit").dots(market, model, BLUE, "a quote")

    starts, volatilities = volatility_steps(fit.model)
    if len(starts) == 1:
        return [rates, scatter]
    last = max(columns["expiry"].max(), 1.2 * starts[-1])
    steps = Chart("The model's volatility (%)", "years")
    return [rates, scatter, steps.steps(np.append(starts, last), 100 * volatilities, BLUE)]


def _heat_maps(fit: Calibration, terms: list[Dimension], strike: Dimension) -> list[str]:
    scale, unit = vol_unit(fit)
    residuals = scale * fit.residuals
    # This is the residual that gets the full colour. A quantile keeps a few wild quotes from
    # washing out the rest, and the floor keeps a nearly exact fit from looking bad.
    full = max(np.quantile(np.abs(residuals), 0.95), 0.01 * scale * fit.table["market_vol"].mean())
    across = terms[1:] + [strike] * (len(terms) == 1 or bool(np.ptp(strike.values)))
    note = (
        f"Model minus market vol ({unit}): orange where the model is above, and blue where "
        "below. A cell with several quotes shows the residual that is largest in size."
    )
    return [paragraph(note), *(heat_map(terms[0], other, residuals, full) for other in across)]


def _panels(fit: Calibration, terms: list[Dimension], strike: Dimension) -> list[str]:
    """A term structure for each tenor, nearest the money, and a smile for each option with one."""
    columns = fit.table
    everything = np.arange(len(strike.values))
    options = _groups(everything, terms)
    distance = np.abs(columns["strike"] - columns["forward"])
    nearest = np.array([rows[distance[rows].argmin()] for rows in options])
    smiles = [_panel(fit, rows, strike, terms) for rows in options if len(rows) > 1]
    structures = [_panel(fit, rows, terms[0], terms[1:]) for rows in _groups(nearest, terms[1:])]
    what = f"{columns['vol_type'][0].capitalize()} vols in {vol_unit(fit)[1]}"
    parts = [paragraph(what + ", nearest the money" * bool(smiles) + "."), *_some(structures)]
    return [*parts, paragraph(f"{what}, by strike."), *_some(smiles)] if smiles else parts


def _groups(rows: NDArray[np.intp], keys: list[Dimension]) -> list[NDArray[np.intp]]:
    """Split ``rows`` into those that agree on all ``keys``."""
    keyed = np.array([np.zeros(len(rows)), *(key.values[rows] for key in keys)])
    group = np.unique(keyed, axis=1, return_inverse=True)[1].ravel()
    return [rows[group == number] for number in range(group.max() + 1)]


def _panel(
    fit: Calibration, rows: NDArray[np.intp], along: Dimension, keys: list[Dimension]
) -> Chart:
    rows = rows[np.argsort(along.values[rows], kind="stable")]
    title = ", ".join(f"{key.name} {key.show(key.values[rows[0]])}" for key in keys)
    chart = Chart(title or "caps", along.name + " (years)" * (along.show is label), _PANEL)
    quoted = fit.table["market_vol"][rows]
    market, model = vol_unit(fit)[0] * np.array([quoted, quoted + fit.residuals[rows]])
    chart.dots(along.values[rows], market, ORANGE, "market")
    return chart.line(along.values[rows], model, BLUE, "model")


def _some(charts: list[Chart]) -> list[str]:
    if len(charts) <= 2 * _PANELS_SHOWN:
        return [side_by_side(charts)]
    shown = side_by_side(charts[i] for i in evenly_spaced(len(charts), _PANELS_SHOWN))
    return [shown, folded(f"All {len(charts):,} charts", side_by_side(charts))]
