"""The terms of a trades file that step: a list of knots beside a list of values."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._dates.arguments import steps_of
from ..._dates.axis import FIRST_DAY, as_given
from ..._dates.trades import distinct_rows, groups
from ..._instruments.base import Instrument
from ..._model.steps import Steps
from ..._support.arrays import FloatArray
from ..._support.errors import InputError
from .cells import STEP_COLUMNS, Rows, TradeCells


def step_columns(kind: type[Instrument]) -> set[str]:
    """The columns that give the steps of `kind`."""
    return {column for name in steps_of(kind) for column in STEP_COLUMNS[name]}


def _steps(name: str, knots: FloatArray, values: FloatArray) -> Steps:
    is_date = knots >= FIRST_DAY
    if is_date.any() and not is_date.all():
        raise InputError(f"{name}_knots", ": must be all dates, or all periods from the start")
    try:
        return Steps(as_given(knots), values)
    except InputError as error:
        argument = error.argument.replace("knots", f"{name}_knots")
        raise InputError(argument.replace("values", f"{name}_values"), error.detail) from None


def read_steps(
    cells: TradeCells,
    kind: type[Instrument],
    rows: Rows,
    refuse: Callable[[Rows, InputError], None],
) -> tuple[Rows, list[dict[str, Steps]]]:
    """A code for each row, and the terms that step in the rows of each code.

    Rows with the same cells share a code. Those whose steps are refused are given none.
    """
    columns = sorted(step_columns(kind) & cells.lists.keys())
    if not columns:
        return np.zeros((), np.intp), [{}]
    codes, examples = distinct_rows((cells.lists[n].codes[rows] for n in columns), len(rows))
    lists = cells.of(set(columns), rows[examples])
    table: list[dict[str, Steps]] = []
    for code, members in enumerate(groups(codes)):
        items = {name: matrix[code][~np.isnan(matrix[code])] for name, matrix in lists.items()}
        table.append({})
        for name in steps_of(kind):
            knots, values = (items.get(column, np.empty(0)) for column in STEP_COLUMNS[name])
            try:
                if len(knots) or len(values):
                    table[code][name] = _steps(name, knots, values)
            except InputError as error:
                refuse(rows[members], error)
    for name in cells.columns.keys() & steps_of(kind):
        level = cells.columns[name][rows]
        both = np.array([name in steps for steps in table])[codes] & ~level.blank()
        level.refuse(both, f"is given as well as {name}_values; keep one", cells.faults)
    return codes, table
