"""Spreads batches over threads, or over the processes of a cluster."""

from __future__ import annotations

import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal

from ....core.budget import Budget, Exhausted
from ....core.errors import SojournError
from ....core.network import Network
from ..plan import Plan
from .batch import Batch, Tally
from .runner import Runner

# Applies a function to batches somewhere, and gives the results in order.
MapBatches = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

CACHE_BYTES = 128 * 2**20
# Compiling the network for further threads may take this long, plus the time spent simulating.
_SETUP_SECONDS = 0.25
_remote = threading.local()


@dataclass(frozen=True)
class _Parcel:
    """A batch, with all that another process needs to run it."""

    job: str
    network: Network
    plan: Plan
    cache_bytes: int
    batch: Batch
    seconds: float


def _run_parcel(parcel: _Parcel) -> Tally | SojournError | Literal["time", "memory", "interrupt"]:
    """Errors travel as values. A thread keeps its cache for the next batch of the same job."""
    try:
        if getattr(_remote, "job", None) != parcel.job or _remote.runner.cache.is_spent:
            _remote.runner = Runner(parcel.network, parcel.plan, Budget(), parcel.cache_bytes)
            _remote.job = parcel.job
        runner: Runner = _remote.runner
        return runner.run(parcel.batch, Budget(time.monotonic() + parcel.seconds))
    except Exhausted as error:
        return error.cause
    except SojournError as error:
        return error


class Workers:
    """Each thread has a runner, and so a cache, of its own."""

    def __init__(
        self,
        network: Network,
        plan: Plan,
        budget: Budget,
        count: int,
        cache_bytes: int = CACHE_BYTES,
        map_batches: MapBatches | None = None,
    ) -> None:
        self._network, self.plan, self._budget = network, plan, budget
        self._count, self._map_batches = count, map_batches
        self._cache_bytes = int(min(cache_bytes, max(budget.bytes_left(), 0) / (4 * count)))
        self._job = uuid.uuid4().hex
        self._setup_allowance = _SETUP_SECONDS
        self._runners = [self._new_runner()]

    @property
    def local(self) -> Runner:
        return self._runners[0]

    def _new_runner(self) -> Runner:
        return Runner(self._network, self.plan, self._budget, self._cache_bytes)

    def run(self, batches: Sequence[Batch], budget: Budget) -> Tally:
        """The sum of all batches. An error is that of the first batch that has one."""
        if self._map_batches is not None:
            return sum(self._elsewhere(self._map_batches, batches, budget), Tally())
        self._runners = [self._new_runner() if r.cache.is_spent else r for r in self._runners]
        while len(self._runners) < min(self._count, len(batches)) and self._setup_allowance > 0:
            started = time.monotonic()
            self._runners.append(self._new_runner())
            self._setup_allowance -= time.monotonic() - started
        started = time.monotonic()
        if min(len(self._runners), len(batches)) == 1:
            tally = sum((self.local.run(batch, budget) for batch in batches), Tally())
        else:
            tally = self._on_threads(batches, budget)
        self._setup_allowance += time.monotonic() - started
        return tally

    def _on_threads(self, batches: Sequence[Batch], budget: Budget) -> Tally:
        idle: queue.SimpleQueue[Runner] = queue.SimpleQueue()
        for runner in self._runners:
            idle.put(runner)
        share = Budget(memory=budget.memory, parent=budget)

        def run(batch: Batch) -> Tally:
            runner = idle.get()
            try:
                share.check()
                return runner.run(batch, share)
            finally:
                idle.put(runner)

        with ThreadPoolExecutor(len(self._runners)) as threads:
            try:
                return sum(threads.map(run, batches), Tally())
            finally:
                share.interrupted = True

    def _elsewhere(
        self, map_batches: MapBatches, batches: Sequence[Batch], budget: Budget
    ) -> Iterator[Tally]:
        job = self._job, self._network, self.plan, self._cache_bytes
        parcels = (_Parcel(*job, batch, budget.seconds_left()) for batch in batches)
        for result in map_batches(_run_parcel, parcels):
            if isinstance(result, str):
                raise Exhausted(result)  # type: ignore[arg-type]
            if isinstance(result, SojournError):
                raise result
            yield result
            budget.check()
