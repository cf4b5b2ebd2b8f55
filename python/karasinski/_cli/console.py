"""What people read: messages and progress on standard error, and tables."""

from __future__ import annotations

import math
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO

import click

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FIGURE = re.compile(r"[-+0-9.,%]*")
_SECONDS_BETWEEN_LOG_LINES = 10


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def say(message: str) -> None:
    """Write a line on standard error."""
    click.echo(printable(message), sys.stderr)


def warn(message: str) -> None:
    """Write a line that must not be overlooked."""
    say(f"Warning: {message}")


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts finished items. A terminal gets a bar, and a log a few lines."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        console = Console(file=sys.stderr)
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=total)
            yield lambda count: bar.advance(task, count)
        return

    done, last = 0, time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, last
        done += count
        if time.monotonic() - last > _SECONDS_BETWEEN_LOG_LINES:
            last = time.monotonic()
            say(f"{label}: {done:,} of {total:,}")

    yield advance


def evenly_spaced(count: int, most: int) -> list[int]:
    """Return at most so many positions, evenly spaced from the first to the last."""
    taken = min(count, most)
    return [round(i * (count - 1) / max(taken - 1, 1)) for i in range(taken)]


def is_text(values: Sequence[object]) -> bool:
    """Whether a column is set flush left."""
    return not all(_FIGURE.fullmatch(value) for value in values if isinstance(value, str))


def rounded(values: Sequence[object], decimals: int | None = None) -> list[str]:
    """Return a column's cells. By default the largest of its numbers has six digits or more."""
    largest = max((abs(v) for v in values if isinstance(v, float) and math.isfinite(v)), default=0)
    if decimals is None:
        decimals = min(max(5 - math.floor(math.log10(largest or 1e3)), 2), 12)
    return [
        f"{round(v, decimals) + 0.0:,.{decimals}f}" if isinstance(v, float) else printable(str(v))
        for v in values
    ]


def print_table(
    columns: Mapping[str, Sequence[object]],
    stream: IO[str],
    *,
    has_total: bool = False,
    decimals: int | None = None,
) -> None:
    """Draw a table, whose last row may be a total. No cell is cut short or read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, values in columns.items():
        table.add_column(Text(printable(name)), justify="left" if is_text(values) else "right")
    rows = list(zip(*(rounded(values, decimals) for values in columns.values()), strict=True))
    for i, row in enumerate(rows, 1):
        table.add_row(*map(Text, row), style="bold" if has_total and i == len(rows) else None)
    console = Console(file=stream, width=100_000)
    with console.capture() as captured:
        console.print(table)
        console.line()
    encoding = console.encoding
    stream.write(captured.get().encode(encoding, "backslashreplace").decode(encoding))
    stream.flush()
