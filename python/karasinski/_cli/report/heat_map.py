"""Signed values on two axes, as a coloured table."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import FloatArray
from .page import text

_MOST_BINS = 30
_WHITE, _BELOW, _ABOVE = np.array([[247, 247, 247], [96, 156, 214], [236, 134, 66]])


class Dimension(NamedTuple):
    """Something that tells quotes apart: its name, each one's value, and how to write a value."""

    name: str
    values: FloatArray
    show: Callable[[float], str]

    def bins(self) -> tuple[NDArray[np.intp], list[str]]:
        """Return each item's bin, and the bins' labels. Too many values share bins."""
        distinct, position = np.unique(self.values, return_inverse=True)
        size = -(-len(distinct) // _MOST_BINS)
        groups = [distinct[i : i + size] for i in range(0, len(distinct), size)]
        names = [" to ".join(dict.fromkeys(self.show(v) for v in g[[0, -1]])) for g in groups]
        return position // size, names


def heat_map(down: Dimension, across: Dimension, values: FloatArray, full: float) -> str:
    """Return the table. A cell shows the largest of its values, in full colour from ``full`` on."""
    (rows, row_names), (columns, column_names) = down.bins(), across.bins()
    cells = [["<td></td>"] * len(column_names) for _ in row_names]
    decimals = 1 if full > 2 else 2
    for i in np.argsort(np.abs(values)):
        value, share = values[i], min(abs(values[i]) / full, 1)
        colour = _WHITE + share * ((_ABOVE if value > 0 else _BELOW) - _WHITE)
        style = "background:#" + bytes(colour.round().astype(np.uint8)).hex()
        shown = round(value, decimals) + 0.0
        cells[rows[i]][columns[i]] = f'<td style="{style}">{shown:.{decimals}f}</td>'
    names = [f"{down.name} \\ {across.name}", *column_names]
    lines = ["".join(f"<th>{text(name)}</th>" for name in names)]
    lines += [f"<th>{text(n)}</th>{''.join(r)}" for n, r in zip(row_names, cells, strict=True)]
    body = "".join(f"<tr>{line}</tr>\n" for line in lines)
    return f'<div class="scroll"><table class="heat">{body}</table></div>'
