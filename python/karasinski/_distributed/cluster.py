"""Runs tasks on the workers of a dask.distributed scheduler.

Dask can rerun a task when a worker dies, but cannot restore data that was scattered to that worker.
So each task carries all of its inputs.
"""

from __future__ import annotations

import hashlib
import logging
import pickle
import time
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

import numpy as np

from .. import __version__
from .._instruments.swaps import Swaption
from .._market.curve import Curve
from .._model.model import Model
from .._pricing.prices import price
from .._support.arrays import refusal
from .._support.errors import InputError
from .._support.simd import simd_path
from .._support.threads import Runner, Task

try:
    import distributed
    from distributed.comm.addressing import get_address_host_port
except ImportError as error:
    raise ImportError("a cluster needs Dask: pip install 'dask[distributed]'") from error

_T = TypeVar("_T")
_LOG = logging.getLogger("karasinski")


class ClusterRunner(Runner):
    """Runs tasks through a ``distributed.Client``, or through its own to an address."""

    def __init__(self, threads: int, client: object) -> None:
        super().__init__(threads)
        self._identity = _identity()
        self._owns_client = isinstance(client, str)
        self._client: Any = _connect(client) if isinstance(client, str) else _checked(client)
        self._slots, self._counted = 0, -np.inf

    def slots(self) -> int:
        """Workers come and go, so they are counted again every second."""
        if time.monotonic() > self._counted + 1:
            count = sum(self._client.nthreads().values())
            if not count and self._slots == 0:
                _LOG.warning("The cluster has no workers yet; waiting for one.")
            self._slots, self._counted = max(count, 1), time.monotonic()
        return self._slots

    def chunk_size(self, items: int) -> int:
        """Trades differ in cost, so each slot gets a few tasks, which evens out the load."""
        return max(64, -(-items // (4 * self.slots())))

    def task_seconds(self) -> float:
        """Submitting a task takes milliseconds, so more slots need longer tasks to stay busy."""
        return max(0.25, 0.01 * self.slots())

    def run(self, tasks: Iterable[Task[_T]], step_seconds: float = np.inf) -> Iterator[_T]:
        """Ctrl-C does not wait for a worker, so tasks run at once however long their steps are."""
        return self._overlap(tasks)

    def cancel(self) -> None:
        """Drop the tasks that have not started. A worker still finishes the one that it is on."""
        if self._pending and self._client.status == "running":
            self._client.cancel(list(self._pending))
        self._pending.clear()

    def close(self) -> None:
        """End the last run, and a connection of our own."""
        try:
            self.cancel()
        finally:
            if self._owns_client:
                self._client.close()

    def _next(self) -> list[Any]:
        try:
            outcome: list[Any] | InputError = super()._next()
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise ConnectionError(f"the cluster gave up a task: {error}") from error
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def _submit(self, task: Task[Any]) -> Any:
        # Another version might fail to unpickle the task, with an obscure error. Sending it as
        # bytes lets the worker compare versions first.
        packed = pickle.dumps(task, 5)
        return self._client.submit(karasinski, self._identity, packed, self.threads, pure=False)


def _connect(address: str) -> Any:
    rule = "must be a scheduler's address, such as 'tcp://host:8786'"
    if not address.strip():
        raise refusal("client", address, rule)
    try:
        # A client that fails on its address holds up the interpreter's exit for a minute.
        if not address.startswith("inproc://"):
            get_address_host_port(address)
        return distributed.Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except OSError as error:
        raise InputError("client", f" = {address!r}: no scheduler answers there") from error
    except ValueError as error:
        raise InputError("client", f" = {address!r}: {rule}") from error


def _checked(client: object) -> distributed.Client:
    if not isinstance(client, distributed.Client):
        kind = type(client).__name__
        raise InputError(
            "client", f": must be a distributed.Client or a scheduler's address, not a {kind}"
        )
    if client.asynchronous:
        raise InputError("client", ": is asynchronous; give its scheduler's address instead")
    if client.status != "running":
        raise InputError("client", f": is {client.status}; connect a new one")
    return client


def karasinski(caller: tuple[str, str, str], packed: bytes, threads: int) -> list[Any] | InputError:
    """Run a task on a worker. Dask's dashboard shows tasks under this function's name."""
    try:
        _require_same_bits(caller)
        return list(pickle.loads(packed)(threads))
    except InputError as error:
        # Dask would log a raised error as the worker's failure, so the caller raises it instead.
        return error


def _require_same_bits(caller: tuple[str, str, str]) -> None:
    version, path, digest = _identity()
    if version != caller[0]:
        fault = f"has karasinski {version}, and the caller {caller[0]}; install the same on both"
    elif path != caller[1]:
        fault = (
            f"runs the {path} path, and the caller {caller[1]}, which rounds differently; set "
            "KARASINSKI_SIMD for the caller and every worker to a path that all of them have"
        )
    elif digest != caller[2]:
        fault = (
            "rounds differently from the caller; give both the same build of karasinski, the same "
            "NumPy and the same system libraries"
        )
    else:
        return
    raise InputError("client", f": the worker at {distributed.get_worker().address} {fault}")


def _identity() -> tuple[str, str, str]:
    path = simd_path()
    return __version__, path, _digest(path)


@cache
def _digest(path: str) -> str:
    """Return a hash of some prices. It differs if a compiler or ``exp`` rounds differently."""
    model = Model.fit(Curve.from_par_rates([1, 5, 30], [0.05, 0.04, 0.045]), 0.05, 0.25, 0.01)
    book = Swaption(np.arange(1, 201) / 16, 5, 0.04)
    prices = np.append(price(book, model, "kl", 1), price(book[::8], model, "grid", 1))
    return hashlib.sha256(path.encode() + np.append(prices, prices.sum()).tobytes()).hexdigest()
