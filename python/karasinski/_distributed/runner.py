"""Runs a stream of tasks, here or on a cluster, and gives their results in order."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from .._instruments.base import Trades
from .._instruments.book import Book
from .._pricing.engines import as_threads
from .._support.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

_T = TypeVar("_T")
ClientLike: TypeAlias = "Client | str | None"
# Called with a number of threads. It can be stopped wherever it yields, and it must pickle.
Task: TypeAlias = Callable[[int], Iterable[_T]]


class Runner:
    """Runs tasks in this process.

    Attributes:
        threads: How many a task has when it runs alone.
    """

    # Only the calling thread sees Ctrl-C, so no step that takes longer is left to another.
    _LONGEST_STEP = 0.1

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pending: deque[Any] = deque()
        self._pool: ThreadPoolExecutor | None = None
        self._stopped = threading.Event()

    def slots(self) -> int:
        """Return how many tasks can run at once."""
        return self.threads

    def share(self, trades: int) -> int:
        """Return how many of a book's trades a task should have at most, to keep all busy."""
        return max(trades, 1)

    def task_seconds(self) -> float:
        """Return how long a task should take, for its overhead not to show."""
        return 0.05

    def run(self, tasks: Iterable[Task[_T]], step_seconds: float = np.inf) -> Iterator[_T]:
        """Yield all that the tasks yield. One thread takes about ``step_seconds`` for an item."""
        if self.threads > 1 and step_seconds <= self._LONGEST_STEP:
            return self._overlap(tasks)
        return (item for task in tasks for item in task(self.threads))

    def cancel(self) -> None:
        """Drop the tasks of a run that did not finish."""
        if self._pool is not None:
            self._stopped.set()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None
            self._pending.clear()
            self._stopped.clear()

    def close(self) -> None:
        """End the last run."""
        self.cancel()

    def _overlap(self, tasks: Iterable[Task[_T]]) -> Iterator[_T]:
        for task in tasks:
            self._pending.append(self._submit(task))
            while len(self._pending) > 4 * self.slots():
                yield from self._next()
        while self._pending:
            yield from self._next()

    def _next(self) -> list[Any]:
        outcome: list[Any] | InputError = self._pending[0].result()
        self._pending.popleft()
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def _submit(self, task: Task[Any]) -> Any:
        self._pool = self._pool or ThreadPoolExecutor(self.threads, "karasinski")
        return self._pool.submit(
            lambda: list(takewhile(lambda _: not self._stopped.is_set(), task(1)))
        )


@contextmanager
def open_runner(threads: int | None, client: ClientLike) -> Iterator[Runner]:
    """Yield a runner for a call's arguments of these names. No task outlives the block."""
    count = as_threads(threads)
    if client is None:
        runner = Runner(count or _processors())
    else:
        from .cluster import ClusterRunner

        runner = ClusterRunner(count or 1, client)
    try:
        yield runner
    finally:
        runner.close()


def _processors() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, 1024)


def chunks(trades: Trades, size: int) -> Iterator[tuple[int, Trades]]:
    """Yield runs of ``size`` trades, each with the flat position of its first."""
    if isinstance(trades, Book):
        trades = Book._from_parts(trades._parts, trades._order)  # Names need not travel.
    if trades.size <= size:
        yield 0, trades
        return
    for first in range(0, trades.size, size):
        yield first, trades._take(np.arange(first, min(first + size, trades.size)))


@contextmanager
def numbered_from(first: int) -> Iterator[None]:
    """Move the index of an error in a chunk to the trade's place in the whole book."""
    try:
        yield
    except InputError as error:
        if error.index is not None:
            error.index += first
            error.args = error.argument, error.detail, error.index
        raise


def map_trades(
    runner: Runner, work: Callable[..., _T], trades: Trades, most: int
) -> Iterator[tuple[slice, _T]]:
    """Yield ``work(chunk, threads=...)`` for chunks of up to ``most`` trades, with their places."""
    size = min(most, runner.share(trades.size))
    return runner.run(partial(_on_chunk, work, *chunk) for chunk in chunks(trades, size))


def _on_chunk(
    work: Callable[..., _T], first: int, chunk: Trades, threads: int
) -> Iterator[tuple[slice, _T]]:
    with numbered_from(first):
        result = work(chunk, threads=threads)
    yield slice(first, first + chunk.size), result
