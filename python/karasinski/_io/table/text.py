"""Delimited text to a grid: the encoding and the separator."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ... import _core
from ..._support.errors import FileError
from ..._support.threads import on_threads
from .cells import Bytes, Cells, Grid, Index
from .faults import too_large

MAX_BYTES = 2000 * 2**20
MAX_CELLS = 250_000_000
MAX_COLUMNS = 16_384
_SAMPLE = 2**17
_PIECES, _LEAST_PIECE = 4, 2**20
_FULL_ROW = re.compile(rb"\n\w[^\r\n]*\r?\n")
# Western text has only single accented letters. A run of bytes above 127 suggests Cyrillic or
# Chinese, and a UTF-8 pair suggests mixed encodings.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoded(text: str) -> Bytes:
    return np.frombuffer(bytearray(text, "utf-8"), np.uint8)


def _is_utf8(data: Bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 2**20):
            decoder.decode(data[start : start + 2**20].tobytes())
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _encoding(data: Bytes) -> str | None:
    """The encoding to convert from; None for UTF-8."""
    head = data[:2000].tobytes()
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4 > head[1 - start :: 2].count(0):
            return name
    return None if data.max(initial=0) < 128 or _is_utf8(data) else "cp1252"


def _to_utf8(source: str, data: Bytes, encoding: str | None, keeps_text: bool) -> Bytes:
    if name := encoding or _encoding(data):
        is_guess = encoding is None and name == "cp1252"
        if is_guess and keeps_text and data.all() and (odd := _NOT_WESTERN.search(data.data)):
            row = len(data[: odd.start() + 1].tobytes().splitlines())
            cause = "is neither UTF-8 nor Western text; pass encoding=, such as 'cp1251' or 'gbk'"
            raise FileError(source, cause, row)
        # Digits and separators are the same in every code page, so a stray byte is no fault.
        errors = "replace" if is_guess else "strict"
        try:
            data = _encoded(str(data.data, name, errors))
        except (UnicodeError, LookupError) as error:
            raise FileError(source, f"cannot be read as {name} text ({error})") from None
    if len(data) > MAX_BYTES:
        raise too_large(source, "the text", MAX_BYTES)
    for _ in range(2):  # Some tools add a mark to a file that has one.
        data = data[3:] if data[:3].tobytes() == codecs.BOM_UTF8 else data
    if data[-1:].tobytes() == b"\x1a":  # The end-of-file mark of DOS.
        data = data[:-1]
    if data.min(initial=1) == 0:
        raise FileError(source, "is not text or an Excel workbook; unpack it, or save it as CSV")
    return data


def _has_quotes(data: Bytes) -> bool:
    return any(b'"' in data[i : i + _SAMPLE].tobytes() for i in range(0, len(data), _SAMPLE))


def _cuts(data: Bytes, separator: str) -> list[int]:
    """Return where to cut a large text, so that threads can split the pieces.

    A line break inside quotes does not end a row, so a text with quotes is not cut. A cut follows
    a row that is not empty, so that the piece's last row tells how many lines it has.
    """
    cuts = [0]
    if len(data) > _PIECES * _LEAST_PIECE and separator in "\t;|," and not _has_quotes(data):
        for k in range(1, _PIECES):
            start = k * len(data) // _PIECES
            if row := _FULL_ROW.search(data.data, start, start + _SAMPLE):
                cuts.append(row.end())
    return [*cuts, len(data)]


def _split(source: str, data: Bytes, separator: str) -> tuple[Grid, int]:
    """Return the grid, and the line of an unclosed quote or 0. This overwrites `data`."""
    cuts = _cuts(data, separator)
    pieces = on_threads(
        lambda span: _core.split_cells(data[slice(*span)], separator, MAX_CELLS), pairwise(cuts)
    )
    if sum(len(piece[0]) - 2 for piece in pieces) > MAX_CELLS:
        raise FileError(source, f"has more than the limit of {MAX_CELLS:,} cells; split it")
    # Each piece packs its cells at its own front, which leaves a gap before the next piece. To
    # avoid a copy, the gap is counted as one more cell, which belongs to no row.
    cells = np.cumsum([0, *(len(piece[0]) - 1 for piece in pieces)]).tolist()
    lines = np.cumsum([0, *(piece[2][-1] for piece in pieces[:-1])]).tolist()
    offsets = np.zeros(cells[-1] + 1, np.uint32)

    def place(k: int) -> tuple[Index, Index, Index]:
        ends, first, starts, _ = pieces[k]
        np.add(ends[1:], cuts[k], out=offsets[cells[k] + 1 : cells[k + 1] + 1])
        return first[:-1] + cells[k], np.diff(first), starts + lines[k]

    first, widths, rows = map(
        np.concatenate, zip(*on_threads(place, range(len(pieces))), strict=True)
    )
    grid = Grid(source, Cells(data, offsets), first, widths, rows.view(np.int32), 1, separator)
    return grid, pieces[-1][3]


def _separator(source: str, data: Bytes, has_header: Callable[[Grid], object]) -> str:
    """Of the separators that give many rows of one width, the first that shows a header."""
    sample = _encoded(data[:_SAMPLE].tobytes().decode(errors="ignore"))
    grids = {mark: _split(source, sample.copy(), mark)[0] for mark in "\t;|, "}
    regular = {m: int(np.bincount(g.widths)[2:].max(initial=0)) for m, g in grids.items()}
    ranked = sorted("\t;|,", key=lambda mark: -regular[mark])
    # Labels such as "1 Yr" make spaces look regular in any file, so they come last.
    for mark in [*ranked, " "]:
        if regular[mark] * 2 >= max(regular[ranked[0]], 1) and has_header(grids[mark]) is not None:
            return mark
    return ranked[0] if regular[ranked[0]] else ","


def read_text(
    source: str,
    data: Bytes,
    has_header: Callable[[Grid], object],
    encoding: str | None,
    keeps_text: bool,
) -> Grid:
    """Split a text file, overwriting `data`. `has_header` gives None for a grid without one."""
    data = _to_utf8(source, data, encoding, keeps_text)
    if declared := re.match(rb'"?sep=([\t -~])"?[\t;,]*(?=[\r\n])', bytes(data[:_SAMPLE]), re.I):
        separator = declared[1].decode()
        data = data[declared.end() :]
    else:
        separator = _separator(source, data, has_header)
    grid, unclosed = _split(source, data, separator)
    if unclosed:
        raise FileError(source, 'a quotation mark (") is opened and never closed', unclosed)
    if grid.widths.max(initial=0) > MAX_COLUMNS:
        row = int(grid.rows[grid.widths.argmax()])
        raise FileError(source, f"has more than the limit of {MAX_COLUMNS:,} columns", row)
    return grid
