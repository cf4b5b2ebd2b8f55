"""The one way in which Python code runs on threads. NumPy and the C++ core release the GIL."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import takewhile
from typing import Any, TypeAlias, TypeVar

from .. import _core

_Item = TypeVar("_Item")
_T = TypeVar("_T")
# A task is called with the number of threads that it may use, and yields its results one by one.
# It can be stopped wherever it yields. To run on a cluster, it must pickle.
Task: TypeAlias = Callable[[int], Iterable[_T]]

# Only the calling thread sees Ctrl-C, and it must then wait for the others to yield. So a task
# that takes more seconds than this for a result runs on the calling thread.
_LONGEST_STEP = 0.1


def processors() -> int:
    """Return how many processors this process may use, within its container's quota."""
    return _core.processors()


class Runner:
    """Runs a stream of tasks in this process, and gives their results in order.

    Attributes:
        threads: How many tasks run at once, or how many threads a task has when it runs alone.
    """

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pending: deque[Any] = deque()
        self._pool: ThreadPoolExecutor | None = None
        self._stopped = threading.Event()

    def slots(self) -> int:
        """Return how many tasks can run at once."""
        return self.threads

    def chunk_size(self, items: int) -> int:
        """Return the most of these items that one task can take without leaving a slot idle."""
        return max(items, 1)

    def task_seconds(self) -> float:
        """Return how long a task should take, so that the cost of starting it does not show."""
        return 0.05

    def run(self, tasks: Iterable[Task[_T]], step_seconds: float = math.inf) -> Iterator[_T]:
        """Yield all that the tasks yield. One thread takes about ``step_seconds`` for a result."""
        if self.threads > 1 and step_seconds <= _LONGEST_STEP:
            return self._overlap(tasks)
        return (result for task in tasks for result in task(self.threads))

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
        """Submit only a few tasks ahead, so that results cannot pile up in memory."""
        for task in tasks:
            self._pending.append(self._submit(task))
            while len(self._pending) > 4 * self.slots():
                yield from self._next()
        while self._pending:
            yield from self._next()

    def _next(self) -> Any:
        results = self._pending[0].result()
        self._pending.popleft()
        return results

    def _submit(self, task: Task[Any]) -> Any:
        def work() -> list[Any]:
            return list(takewhile(lambda _: not self._stopped.is_set(), task(1)))

        self._pool = self._pool or ThreadPoolExecutor(self.threads, "karasinski")
        try:
            return self._pool.submit(work)
        except RuntimeError:
            # Pools take no work once the main thread has ended, but other threads may run on.
            done: Future[list[Any]] = Future()
            done.set_result(work())
            return done


def on_threads(work: Callable[[_Item], _T], items: Iterable[_Item]) -> list[_T]:
    """Return ``work`` of each item, for work on large arrays. Errors are raised in order."""
    items = list(items)
    if len(items) < 2:
        return list(map(work, items))
    tasks = [partial(lambda item, _: [work(item)], item) for item in items]
    # More than a few threads would only wait for memory, and each holds its own temporary arrays.
    with closing(Runner(min(len(tasks), processors(), 4))) as runner:
        return list(runner.run(tasks, step_seconds=0))
