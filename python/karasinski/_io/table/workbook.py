"""Excel workbooks to grids."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from ..._support.errors import FileError, quoted_list
from ..._support.spelling import fold
from .cells import Cells, Grid
from .faults import too_large

MAX_UNPACKED = 512 * 2**20
MAX_CELLS = 20_000_000
_CELL = rb"<(?:\w+:)?c\s"
_TAG = re.compile(
    rb"""<(?:\w+:)?(row|c)(?=[\s/>])(?:[^<>]*?\sr\s*=\s*["']([A-Za-z]*)(\d*))?[^<>]*>"""
)
_SHARED = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")
_ERROR = re.compile(b"(" + _CELL + rb"""[^<>]*?\bt=)["']e["']""")


@contextmanager
def _decoding(source: str) -> Iterator[None]:
    try:
        yield
    except (FileError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        cause = f"is damaged, locked or not an Excel workbook ({error}); save it again as .xlsx"
        raise FileError(source, cause) from None


def _unpack(source: str, data: bytes, limit: int) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise FileError(source, "is not an .xlsx or .xls workbook; save it as .xlsx or CSV")
        if sum(part.file_size for part in archive.infolist()) > limit:
            raise too_large(source, "the unpacked workbook", limit)
        parts = {}
        for part in archive.infolist():
            with archive.open(part) as stream:
                parts[part.filename] = stream.read(part.file_size)
        return parts


def _area(xml: bytes) -> int:
    """Rows times columns up to the last values. A tag without a place follows the one before."""
    row = column = height = width = 0
    for tag in _TAG.finditer(xml):
        name, letters, digits = tag.groups()
        if name == b"row":
            row, column = int(digits or row + 1), 0
            continue
        column = _column_number(letters) if letters else column + 1
        if not tag[0].endswith(b"/>"):
            height, width = max(height, int(digits or row)), max(width, column)
    return height * width


@lru_cache(maxsize=2**14)
def _column_number(letters: bytes) -> int:
    return sum((letter & 31) * 26**i for i, letter in enumerate(letters[7::-1]))


def _check_extent(source: str, parts: dict[str, bytes], limit: int) -> None:
    """Refuse a workbook that would exhaust the memory, as even a small file can.

    Calamine allocates a sheet's whole rectangle, and copies a shared string for each use.
    """
    strings = re.split(rb"<(?:\w+:)?si\b", parts.get("xl/sharedStrings.xml", b""))
    lengths = np.array([*map(len, strings[1:]), 0])
    declared = re.search(rb"""uniqueCount=["'](\d+)""", strings[0])
    area = int(declared[1]) if declared else 0
    for xml in parts.values():
        area = max(area, _area(xml))
        if area > MAX_CELLS:
            cause = f"a sheet spans {area:,} cells, over the limit of {MAX_CELLS:,}"
            raise FileError(source, cause + "; delete stray cells far from the table, or use CSV")
        uses = np.array(_SHARED.findall(xml), dtype="S9").astype(np.int64)
        if lengths.take(uses, mode="clip").sum() > limit:
            raise too_large(source, "the text of a sheet", limit)


def _checked(source: str, data: bytes, limit: int) -> bytes:
    """Return the workbook zipped again, so that calamine reads only the parts checked here."""
    parts = _unpack(source, data, limit)
    _check_extent(source, parts, limit)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in parts.items():
            # Calamine gives #DIV/0! as an empty cell, which would pass for a default.
            has_errors = b't="e"' in xml or b"t='e'" in xml
            archive.writestr(name, _ERROR.sub(rb'\1"str"', xml) if has_errors else xml)
    return packed.getvalue()


def _grid(source: str, name: str, sheet: Any) -> Grid:
    rows = sheet.to_python()
    width = len(rows[0]) if rows else 0
    flat = ["", *(cell for row in rows for cell in row)]
    stored = np.array([c if type(c) in (int, float) else np.nan for c in flat], float)
    cells = Cells.pack(["" if type(c) in (int, float) else str(c).strip() for c in flat], stored)
    steps = np.arange(len(rows), dtype=np.uint32)
    numbers = steps.astype(np.int32) + np.int32(sheet.start[0] + 1 if rows else 0)
    first, widths = np.uint32(1) + steps * np.uint32(width), np.full_like(steps, width)
    grid = Grid(f"{source}, sheet {name!r}", cells, first, widths, numbers, sheet=name)
    return grid.without_empty_rows()


def _choose(source: str, names: list[str], sheet: str | int) -> str:
    if isinstance(sheet, str):
        found = [name for name in names if fold(name) == fold(sheet)]
        found = found or [name for name in names if fold(sheet) in fold(name)]
    else:
        found = [name for position, name in enumerate(names) if position == sheet]
    if len(found) != 1:
        raise FileError(source, f"sheet={sheet!r} must pick one of {quoted_list(names, 20)}")
    return found[0]


def read_sheets(source: str, data: bytes, sheet: str | int | None, limit: int) -> Iterator[Grid]:
    """The chosen sheet, or else every visible one."""
    import python_calamine as calamine

    with _decoding(source):
        if data.startswith(b"PK"):
            data = _checked(source, data, min(8 * limit, MAX_UNPACKED))
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    if sheet is None:
        names = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
    else:
        names = [_choose(source, [s.name for s in sheets], sheet)]
    for name in names:
        with _decoding(source):
            grid = _grid(source, name, book.get_sheet_by_name(name))
        yield grid
