"""Converting the columns of a large table at the same time."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .errors import Faults

# Memory bandwidth sets the pace beyond a few threads, and each holds its own temporaries.
_MAX_THREADS = 4


def convert_together(
    readers: Mapping[str, Callable[[Faults | None], Any]], faults: Faults | None = None
) -> dict[str, Any]:
    """Call readers such as `column.numbers` on threads. Errors are as if they ran in order."""
    own = {name: None if faults is None else Faults() for name in readers}
    with ThreadPoolExecutor(min(_MAX_THREADS, os.cpu_count() or 1)) as pool:
        results = list(pool.map(lambda name: readers[name](own[name]), readers))
    for found in own.values():
        if faults is not None and found is not None:
            faults.extend(found)
    return dict(zip(readers, results, strict=True))
