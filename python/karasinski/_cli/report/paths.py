"""The page on a simulation."""

from __future__ import annotations

from collections.abc import Sequence

from ..rows import Columns
from .chart import BLUE, GREY, ORANGE, Chart
from .page import page, paragraph, section, side_by_side

_WIDE = (1090, 380)
_BANDS = ((1, "#e1ebf7"), (5, "#bcd3ee"), (25, "#8cb3e0"))


def paths_page(by_date: Columns, passed: bool, verdict: str, notes: Sequence[str]) -> str:
    """Return the report, from the columns of `PathSummary.table`."""
    times = by_date["time"]
    fan = Chart("Short rate (%)", "years", _WIDE)
    for percentile, colour in _BANDS:
        low, high = (100 * by_date[f"short_rate_p{p}"] for p in (percentile, 100 - percentile))
        fan.band(times, low, high, colour, f"{percentile}% to {100 - percentile}%")
    fan.line(times, 100 * by_date["short_rate_p50"], BLUE, "median")
    fan.line(times, 100 * by_date["short_rate_mean"], ORANGE, "mean")

    factor, mean = by_date["discount_factor"], by_date["deflator_mean"]
    values = Chart("Value of 1 paid at each date", "years")
    values.line(times, factor, GREY, "today's curve").line(times, mean, BLUE, "mean deflator")
    noise = 2e4 * by_date["deflator_standard_error"]
    gaps = Chart("Mean deflator minus today's curve (bp)", "years")
    gaps.band(times, -noise, noise, _BANDS[0][1], "two standard errors")
    gaps.line(times, 1e4 * (mean - factor), BLUE, "difference")

    sections = [
        section("Fan chart", str(fan)),
        section("Martingale test", side_by_side([values, gaps])),
    ]
    if "exposure_mean" in by_date:
        exposure = Chart("Positive part of the book's netted value", "years", _WIDE)
        for percentile, colour in (99, _BANDS[0][1]), (95, _BANDS[1][1]):
            exposure.band(
                times, 0 * times, by_date[f"exposure_p{percentile}"], colour, f"to {percentile}%"
            )
        exposure.line(times, by_date["exposure_mean"], ORANGE, "mean")
        exposure.line(times, by_date["discounted_exposure_mean"], BLUE, "discounted mean")
        sections.append(section("Exposure", str(exposure)))
    outcome = paragraph(verdict, "good" if passed else "bad")
    return page("Black-Karasinski paths", outcome, *map(paragraph, notes), *sections)
