"""Batches on the processes of a cluster."""

from __future__ import annotations

import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ....core.budget import Budget, Exhausted
from ....core.errors import SojournError
from ....core.network import Network
from ..plan import Plan
from .batch import Batch, Tally
from .runner import Runner

# Applies a function to batches somewhere, and gives the results in order.
MapBatches = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

_kept = threading.local()  # a thread's runner, for the next batch of the same job


@dataclass(frozen=True)
class Job:
    """All that it takes to make a runner, here or in another process."""

    network: Network
    plan: Plan
    cache_bytes: int
    name: str = field(default_factory=lambda: uuid.uuid4().hex)

    def runner(self, budget: Budget) -> Runner:
        return Runner(self.network, self.plan, budget, self.cache_bytes)


def run_elsewhere(
    map_batches: MapBatches, job: Job, batches: Sequence[Batch], budget: Budget
) -> Tally:
    total = Tally()
    for result in map_batches(_run, ((job, batch, budget.seconds_left()) for batch in batches)):
        if isinstance(result, str):
            raise Exhausted(result)  # type: ignore[arg-type]
        if isinstance(result, SojournError):
            raise result
        total += result
        budget.check()
    return total


def _run(
    order: tuple[Job, Batch, float],
) -> Tally | SojournError | Literal["time", "memory", "interrupt"]:
    """Errors travel as values."""
    job, batch, seconds = order
    try:
        if getattr(_kept, "job", None) != job.name or _kept.runner.cache.is_spent:
            _kept.runner, _kept.job = job.runner(Budget()), job.name
        runner: Runner = _kept.runner
        return runner.run(batch, Budget(time.monotonic() + seconds))
    except Exhausted as error:
        return error.cause
    except SojournError as error:
        return error
