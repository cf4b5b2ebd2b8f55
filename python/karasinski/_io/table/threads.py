"""Work on a large table, shared among a few threads. NumPy and the core release the GIL."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
# Memory bandwidth sets the pace beyond a few threads, and each holds its own temporaries.
_THREADS = min(4, os.cpu_count() or 1)
# Rows that are worth a thread.
BLOCK = 2**17


def on_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """The results in order. Errors are as if the items ran in order."""
    items = list(items)
    if len(items) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(work, items))
