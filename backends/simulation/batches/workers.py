"""Spreads batches over the cores that the budget allows, or over a cluster."""

from __future__ import annotations

import queue
import time
from collections.abc import Sequence
from functools import partial

from ....core.budget import Budget, Exhausted
from ....core.errors import SojournError
from ....core.network import Network
from ....core.threads import in_parallel
from ..plan import Plan
from .batch import Batch, Tally
from .remote import Job, MapBatches, run_elsewhere
from .runner import Runner

# Compiling the network for further threads may take this long, plus the time spent simulating.
_SETUP_SECONDS = 0.25


class Workers:
    """Each thread has a runner, and so a cache, of its own."""

    def __init__(
        self,
        network: Network,
        plan: Plan,
        budget: Budget,
        cache_bytes: int,
        map_batches: MapBatches | None,
    ) -> None:
        self.plan, self._budget, self._map_batches = plan, budget, map_batches
        affordable = max(budget.bytes_left(), 0) / (4 * budget.cores)
        self._job = Job(network, plan, int(min(cache_bytes, affordable)))
        self._setup_allowance = _SETUP_SECONDS
        self._runners = [self._job.runner(budget)]

    @property
    def local(self) -> Runner:
        return self._runners[0]

    def run(self, batches: Sequence[Batch], budget: Budget) -> Tally:
        """The sum of all batches. An error is that of the first batch that has one."""
        if self._map_batches is not None:
            return run_elsewhere(self._map_batches, self._job, batches, budget)
        self._prepare_runners(min(budget.cores, len(batches)))
        started = time.monotonic()
        tallies = None
        if min(len(self._runners), len(batches)) > 1:
            tallies = self._on_threads(batches, budget)
        total = sum(tallies or (self.local.run(batch, budget) for batch in batches), Tally())
        self._setup_allowance += time.monotonic() - started
        return total

    def _prepare_runners(self, wanted: int) -> None:
        fresh = partial(self._job.runner, self._budget)
        self._runners = [fresh() if runner.cache.is_spent else runner for runner in self._runners]
        while len(self._runners) < wanted and self._setup_allowance > 0:
            started = time.monotonic()
            self._runners.append(fresh())
            self._setup_allowance -= time.monotonic() - started

    def _on_threads(self, batches: Sequence[Batch], budget: Budget) -> list[Tally] | None:
        """None after an error of the model: which one threads meet first is down to chance."""
        idle: queue.SimpleQueue[Runner] = queue.SimpleQueue()
        for runner in self._runners:
            idle.put(runner)

        def run(batch: Batch, share: Budget) -> Tally:
            runner = idle.get()
            try:
                share.check()
                return runner.run(batch, share)
            finally:
                idle.put(runner)

        try:
            return in_parallel([partial(run, batch) for batch in batches], budget)
        except Exhausted:
            raise
        except SojournError:
            return None
