"""The choice of method for a component that a few sweeps do not solve."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from ...core.arrays import Floats
from ...core.budget import Budget, Exhausted
from ...core.graphs.rows import CHUNK
from .bellman import excess, sweep
from .elimination import Eliminator, chain_bounds
from .iteration import Plan
from .policy import certify
from .quotient import Quotient
from .rows import LOWER, UPPER
from .system import LinearSolver, System

# What the direct methods are taken to cost: in sweeps, and at least in branches visited.
_ELIMINATION_COST = 200, 0
_LIBRARY_COST = 1500, 60_000_000
# Where they fail, iteration goes on while it looks able to halve the gap in so many seconds.
_LONGEST_WAIT, _BRANCHES_PER_SECOND = 60, 1e8
# Slack per step that strategy iteration tries first, as a share of the tolerance.
_GENEROUS_SLACK = 1e-7


class SlowComponent:
    def __init__(
        self, quotient: Quotient, component: int, table: Floats, plan: Plan, budget: Budget
    ) -> None:
        self._quotient, self._table, self._plan, self._budget = quotient, table, plan, budget
        self._first, self._last = map(int, quotient.node_start[component : component + 2])
        self._bounds = table[self._first : self._last]
        self._tolerance = plan.tolerance_step * (component + 1)
        rows = quotient.rows
        ends = rows.branch_start[rows.choice_start[[self._first, self._last]]]
        self._branches = int(ends[1] - ends[0])
        self._stalled = False

    def solve(self) -> None:
        """Narrow the component's bounds until they suffice, stall, or the budget is spent."""
        with contextlib.suppress(Exhausted):
            if self._iterate(*_ELIMINATION_COST):
                return
            with contextlib.suppress(Exhausted):  # iteration needs no more memory
                if self._solve_directly():
                    return
            seconds = min(self._budget.seconds_left(), _LONGEST_WAIT)
            self._iterate(0, seconds * _BRANCHES_PER_SECOND, gain=2.0)

    def _solve_directly(self) -> bool:
        """Whether there is nothing left to gain."""
        self._budget.reserve(100 * self._branches)
        system = System.of(self._quotient.rows, self._first, self._last, self._table)
        eliminator = Eliminator(self._budget)
        if system.is_chain and (bounds := chain_bounds(system, eliminator)) is not None:
            self._narrow(system, bounds)
            if self._excess() <= 1:
                return True
        if self._certify(system, eliminator):
            return True
        if not eliminator.gave_up:
            return False
        if self._iterate(*_LIBRARY_COST):
            return True
        from .sparse import SparseSolver  # scipy takes long to import

        return self._certify(system, SparseSolver(self._budget))

    def _certify(self, system: System, solver: LinearSolver) -> bool:
        for slack in (self._tolerance * _GENEROUS_SLACK, 0.0):
            bounds = self._table[system.nodes]
            try:
                tight = certify(system, self._plan.maximise, bounds, slack, solver, self._budget)
            finally:
                self._narrow(system, bounds)
            if self._excess() <= 1:
                return True
        return tight

    def _narrow(self, system: System, bounds: Floats) -> None:
        # Only the graph may prove a value to be 1.
        lower = np.minimum(bounds[:, LOWER], math.nextafter(1, 0))
        table, nodes = self._table, system.nodes
        table[nodes, LOWER] = np.fmax(table[nodes, LOWER], lower)
        table[nodes, UPPER] = np.fmin(table[nodes, UPPER], bounds[:, UPPER])

    def _excess(self) -> float:
        entered, relative = self._quotient.entered, self._plan.relative
        return excess(entered, self._first, self._last, self._table, self._tolerance, relative)

    def _gap(self) -> float:
        return float((self._bounds[:, UPPER] - self._bounds[:, LOWER]).sum())

    def _iterate(self, sweeps: float, branches: float, gain: float = math.inf) -> bool:
        """Sweep while the given cost looks enough to finish, or to divide the gap by `gain`.

        True if the bounds then suffice.
        """
        patience = max(sweeps, branches / self._branches)
        rows, maximise = self._quotient.rows, self._plan.maximise
        done, gap = 0, self._gap()
        while (too_wide := self._excess()) > 1:
            if self._stalled or (done > 2 * patience and gain == math.inf):
                return False
            self._budget.check()
            batch = max(2, min(done // 8 + 8, CHUNK // self._branches))
            self._stalled = not sweep(rows, self._first, self._last, self._table, maximise, batch)
            done += batch
            before, gap = gap, self._gap()
            if done > 256 and done * self._branches > CHUNK:
                self._budget.progress(f"iterating on {len(self._bounds):,} states")
            rate = math.log(before / gap) / batch if gap else math.inf
            if done >= min(patience / 25, 64) and math.log(min(too_wide, gain)) > rate * patience:
                return self._excess() <= 1
        return True
