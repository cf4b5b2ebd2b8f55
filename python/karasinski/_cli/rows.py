"""Columns as CSV or JSON text, with all the digits."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable

import numpy as np

from .output import Columns

# Text that has none of these characters needs no care in either format.
_SPECIAL = re.compile(r'[",;\\\x00-\x1f=@+]')
_FORMULA = re.compile(r"\s*[=@+-]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[0-9.]+")


def csv_cell(text: str) -> str:
    """Quote text, and put an apostrophe before what a spreadsheet would run as a formula."""
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _SPECIAL.search(text) else text


def _json_cell(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)[1:-1]


def csv_header(names: Iterable[str]) -> str:
    """Return the first line."""
    return ",".join(map(csv_cell, names)) + "\n"


def csv_rows(columns: Columns) -> str:
    """Return a line for each row."""
    return _filled(",".join(["%s"] * len(columns)) + "\n", columns, csv_cell)


def json_rows(columns: Columns) -> str:
    """Return an object for each row, each after a comma and on its own line."""
    members = (
        json.dumps(name).replace("%", "%%") + (": %s" if column.dtype.kind in "fiu" else ': "%s"')
        for name, column in columns.items()
    )
    return _filled(",\n{" + ", ".join(members) + "}", columns, _json_cell)


def _filled(row: str, columns: Columns, escape: Callable[[str], str]) -> str:
    """Fill the template ``row`` for all rows in one call."""
    cells = np.empty((len(next(iter(columns.values()))), len(columns)), object)
    for j, column in enumerate(columns.values()):
        cells[:, j] = column
        if column.dtype.kind not in "fiu":
            joined = " " + " ".join(cells[:, j].tolist())
            if _SPECIAL.search(joined) or re.search(r"\s-", joined):
                cells[:, j] = list(map(escape, cells[:, j]))
    return row * len(cells) % tuple(cells.ravel().tolist())
