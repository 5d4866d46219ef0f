"""Hands out fresh runs from one initial state, in batches that do not depend on the workers."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from ...core.budget import Budget, Exhausted
from ...core.errors import UnsupportedError
from . import layout as at
from .closure import closed_set, earns_nothing
from .intervals import Interval
from .plan import Batch, Tally
from .workers import Workers

_PIECES = 16
_FEWEST_RUNS, _MOST_RUNS = 32, 1 << 18
_FEWEST_STEPS, _MOST_STEPS = 1 << 17, 1 << 22
_LOOK_AHEAD = 1 << 12
_CURES = {
    "time": "; allow more with --timeout, or ask for a wider interval",
    "memory": "",
    "interrupt": "",
}


class Sampler:
    """`best` is the interval to report should the work end now, and `obstacle` why it ended."""

    def __init__(self, workers: Workers, template: Batch, budget: Budget) -> None:
        self.plan, self.budget = workers.plan, budget
        self._workers, self._template = workers, template
        self._batches = 0
        self.spent = Tally()
        self.best = Interval(*self.plan.span)
        self.basis = Tally()  # the runs behind `best`
        self.obstacle = ""

    def take(self, runs: int, steps_each: float | None = None, **changes: float) -> Tally:
        """New runs, all of them or none: those that finish first are no fair sample."""
        self.budget.check()
        if steps_each is None:
            steps_each = (self.spent.steps + 1) / max(self.spent.runs, 1)
        steps = min(max(runs * steps_each / _PIECES, _FEWEST_STEPS), _MOST_STEPS)
        size = int(min(max(steps / steps_each, _FEWEST_RUNS), _MOST_RUNS))
        pieces = -(-runs // size)
        pieces += pieces % 2 * (pieces > 1)
        batches = []
        for piece in range(pieces):
            key = (self._template.start, self._batches + piece, *self._template.key)
            share = runs // pieces + (piece < runs % pieces)
            batches.append(replace(self._template, runs=share, key=key, **changes))  # type: ignore[arg-type]
        self._batches += pieces
        tally = self._workers.run(batches, self.budget)
        self.spent += replace(tally, results=())
        if self.plan.goal is None and tally.endings[at.STUCK]:
            raise UnsupportedError(
                "a run was caught in a loop of immediate edges with no way out, so time stops "
                "and this value is not defined"
            )
        return tally

    def report(self, interval: Interval, basis: Tally) -> None:
        self.best, self.basis = interval, basis
        self.budget.progress(
            f"simulating: [{interval.lower:.6g}, {interval.upper:.6g}] after {basis.runs:,} runs"
        )

    def plainly_nothing(self) -> bool:
        """Whether the model's graph shows that no run reaches the goal, or earns a reward."""
        cache = self._workers.local.cache
        start = cache.machine.starts[self._template.start]
        if self.plan.reward is None:
            return closed_set(cache, start, _LOOK_AHEAD, seeks_goal=True) is not None
        return earns_nothing(cache, start, _LOOK_AHEAD)

    @contextlib.contextmanager
    def until_exhausted(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.budget.interrupted, self.obstacle = True, "interrupted"
        except MemoryError:
            self.obstacle = "the memory ran out"
        except Exhausted as error:
            self.obstacle = error.diagnostics[0].message + _CURES[error.cause]
