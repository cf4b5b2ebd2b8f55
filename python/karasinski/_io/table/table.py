"""The header and the body within a grid."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..._support.errors import FileError, quoted, quoted_list
from ..._support.spelling import words
from .cells import Grid, Mask
from .column import Column, Style
from .faults import Faults, report

IsHeader = Callable[[list[str]], bool]
HEADER_ROWS = 100
_ORE_KEY = re.compile(r"[A-Za-z_]+/[A-Za-z_]+/\S+")
_UNIT_WORDS = {"%", "percent", "pct", "bp", "bps", "decimal", "years", "yrs", "months", "days"}


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of equal length.

    Attributes:
        title: The sheet's name and the text above the header.
        is_ore: An ORE market file, whose columns are date, key and value.
    """

    body: Grid
    names: list[str]
    header: Grid
    title: str = ""
    is_ore: bool = False
    style: Style = field(default_factory=Style)

    def __len__(self) -> int:
        return len(self.body)

    def __getitem__(self, rows: Mask) -> Table:
        return replace(self, body=self.body.take(rows))

    @property
    def source(self) -> str:
        """The file and sheet, as messages name them."""
        return self.body.source

    def error(self, cause: str, column: int | None = None) -> FileError:
        """An error about the table, or about one heading."""
        if column is None:
            return FileError(self.source, cause)
        row = int(self.header.rows[0])
        return FileError(self.source, cause, row if row >= 0 else None, self.column(column).name)

    def column(self, j: int) -> Column:
        """Column j."""
        body, name = self.body, self.names[j] or f"#{j + 1}"
        index = body.column(j)
        return Column(self.source, name, body.rows, body.cells, index, self.style, body.separator)

    def headings(self, columns: list[int], name: str = "") -> Column:
        """Headings that are data, such as the tenors across a matrix."""
        header = self.header
        index = header.first[0] + np.array(columns, np.uint32) * np.uint32(header.stride)
        rows = np.repeat(header.rows, len(columns))
        return Column(self.source, name or "headings", rows, header.cells, index, self.style)

    def only(self, columns: list[int], what: str, remedy: str = "keep one") -> int | None:
        """The one of `columns`; None if there is none, and an error if there are several."""
        if len(columns) > 1:
            names = quoted_list(self.names[j] for j in columns)
            raise self.error(f"{names} could each be {what}; {remedy}", columns[1])
        return columns[0] if columns else None

    def find(self, *names: str) -> int | None:
        """The column with one of these names, whatever its case and punctuation."""
        wanted = {"".join(words(name)) for name in names}
        found = [j for j, name in enumerate(self.names) if "".join(words(name)) in wanted]
        return self.only(found, f"the {names[0]}")

    def chosen(self, name: str) -> int:
        """The column that the user named."""
        found = self.names.index(name) if self.names.count(name) == 1 else self.find(name)
        if found is None:
            raise self.error(f"has no column {quoted(name)}; it has {quoted_list(self.names, 20)}")
        return found

    def check_headings(self, across: list[int], known: list[int], what: str) -> None:
        """Refuse a column that a misspelt or missing heading would drop from those `across`."""
        for j in sorted(set(range(len(self.names))) - {*across, *known}):
            name = self.names[j]
            if name[:1].isdigit() or across[0] < j < across[-1] or (j > across[-1] and not name):
                values = self.column(j)
                if np.isfinite(values.numbers(Faults())).any():
                    raise self.error(f"is not a valid {what}", j)

    def check_widths(self, faults: Faults | None = None) -> None:
        """Report rows with too few or too many fields: their values may be in the wrong columns."""
        width, offsets = len(self.names), self.body.cells.offsets
        named = max(j for j, name in enumerate(self.names) if name) + 1
        odd = self.body.take(self.body.widths != width)
        extra = offsets[odd.first + odd.widths] > offsets[odd.first + np.minimum(odd.widths, named)]
        odd = odd.take(extra | (odd.widths < named))

        def explain(i: int) -> FileError:
            fields = "1 field" if odd.widths[i] == 1 else f"{odd.widths[i]} fields"
            cause = f"has {fields} where {width} are expected"
            if odd.widths[i] > width:
                cause += "; put a value that contains the separator in quotes"
            return FileError(self.source, cause, int(odd.rows[i]))

        report(odd.rows, explain, faults)


def _is_comment(grid: Grid) -> Mask:
    return grid.cells.starts_with(grid.first, "#")


def _ore_table(grid: Grid) -> Table | None:
    # Most large tables are not ORE files, so look for a key near the top before reading every row.
    top = grid.take(slice(10_000))
    if not any(map(_ORE_KEY.fullmatch, top.cells.texts(top.column(1)))):
        return None
    data = grid.take(~_is_comment(grid))
    for i in range(min(len(data), 10)):
        row = [*data.row(i), "", ""]
        if row[0][:1].isdigit() and _ORE_KEY.fullmatch(row[1]) and not any(row[3:]):
            body = data.take(slice(i, None))
            # A first quote with a misspelt key is a fault to report, not a title.
            if i and data.row(i - 1)[0] == row[0]:
                body = data.take(slice(i - 1, None))
            return Table(body, ["date", "key", "value"], body.take(slice(1)), is_ore=True)
    return None


def _is_units(row: list[str]) -> bool:
    found = [set(words(cell)) for cell in row]
    has_digit = any(character.isdigit() for cell in row for character in cell)
    with_unit = sum(bool(cell & _UNIT_WORDS) and cell <= _UNIT_WORDS | {"in"} for cell in found)
    return not has_digit and 2 * with_unit >= sum(map(bool, found)) and any(row)


def _without_comments(body: Grid, width: int) -> Grid:
    """A row that starts with # is a comment, unless it fills its columns, as an id of #12 does."""
    marked = _is_comment(body)
    if not marked.any():
        return body
    rows = body.take(marked)
    filled = sum(~body.cells.blank(rows.column(j)) for j in range(width))
    marked[marked] = (rows.widths != width) | (filled <= 1)
    return body.take(~marked)


def find_table(grid: Grid, is_header: IsHeader) -> Table | None:
    """The table under the first row that `is_header` accepts and that is wide enough to be one."""
    if (ore := _ore_table(grid)) is not None:
        return ore
    top = [grid.row(i) for i in range(min(len(grid), HEADER_ROWS + 2))]
    filled = [sum(map(bool, row)) for row in top]
    for i, names in enumerate(top[:HEADER_ROWS]):
        below = filled[i + 1 : i + 21] or [0]
        # A saved data frame has no heading over its index, so a blank first cell counts as one.
        count = filled[i] + (not names[0])
        if count < 2 or 2 * filled[i] < np.median(below) or not is_header(names):
            continue
        start, following = i + 1, top[i + 1] if i + 1 < len(top) else [""]
        if _is_units(following):
            units = following + [""] * len(names)
            names = [f"{n} ({u})" if u else n for n, u in zip(names, units, strict=False)]
            start += 1
        elif following[0] and filled[i + 1] >= filled[i] and is_header(following):
            continue
        title = " ".join([grid.sheet, *(cell for row in top[:i] for cell in row if cell)])
        body = _without_comments(grid.take(slice(start, None)), len(names))
        return Table(body, names, grid.take(slice(i, i + 1)), title.strip())
    return None
