"""The choice of method for a component that a few sweeps do not solve."""

from __future__ import annotations

import contextlib
import math

from ...core.budget import Budget, Exhausted
from ...core.graphs.rows import CHUNK
from .bellman import sweep
from .component import Component
from .direct.elimination import Eliminator, chain_bounds
from .direct.strategies import certify
from .direct.system import LinearSolver, System
from .guessing.guesser import guess
from .halves import iterate_in_halves

# What the other methods are taken to cost: in sweeps, and at least in branches visited.
_GUESSING_COST = 35, 1_000_000
_ELIMINATION_COST = 200, 300_000
_LIBRARY_COST = 1500, 60_000_000
# With fewer branches, the direct methods cost too little to try guessing before them.
_WORTH_GUESSING = 2_000
_WORTH_HALVING = 1_000_000  # branches
# Where they fail, iteration goes on while it looks able to halve the gap in so many seconds.
_LONGEST_WAIT, _BRANCHES_PER_SECOND = 60, 1e8
# Slack per step that strategy iteration tries first, as a share of the tolerance.
_GENEROUS_SLACK = 1e-7


class SlowComponent:
    def __init__(self, component: Component, budget: Budget) -> None:
        self._component, self._budget = component, budget
        self._stalled = False

    def solve(self) -> None:
        """Narrow the component's bounds until they suffice, stall, or the budget is spent."""
        large = self._component.branches >= _WORTH_GUESSING
        with contextlib.suppress(Exhausted):
            if large and (self._converges_fast() or self._guess()):
                return
            if self._iterate(*_ELIMINATION_COST):
                return
            with contextlib.suppress(Exhausted):  # iteration needs no more memory
                if self._solve_directly():
                    return
            seconds = min(self._budget.seconds_left(), _LONGEST_WAIT)
            self._iterate(0, seconds * _BRANCHES_PER_SECOND, gain=2.0)

    def _converges_fast(self) -> bool:
        """Sweep for as long as that looks cheaper than guessing. True if the bounds suffice."""
        if self._component.branches < _WORTH_HALVING:
            return self._iterate(*_GUESSING_COST)
        return iterate_in_halves(self._component, _GUESSING_COST[0], self._budget)

    def _guess(self) -> bool:
        """True if the bounds then suffice."""
        try:
            return guess(self._component, self._budget)
        except Exhausted:
            self._budget.check()  # iteration needs no more memory
            return False

    def _solve_directly(self) -> bool:
        """Whether there is nothing left to gain."""
        component = self._component
        self._budget.reserve(100 * component.branches)
        system = System.of(component.rows, component.first, component.last, component.table)
        eliminator = Eliminator(self._budget)
        if system.is_chain and (bounds := chain_bounds(system, eliminator)) is not None:
            component.narrow(system.nodes, bounds)
            if component.excess() <= 1:
                return True
        if self._certify(system, eliminator):
            return True
        if not eliminator.gave_up:
            return False
        if self._iterate(*_LIBRARY_COST):
            return True
        from .direct.sparse import SparseSolver  # scipy takes long to import

        return self._certify(system, SparseSolver(self._budget))

    def _certify(self, system: System, solver: LinearSolver) -> bool:
        component = self._component
        for slack in (component.tolerance * _GENEROUS_SLACK, 0.0):
            bounds = component.table[system.nodes]
            try:
                tight = certify(system, component.maximise, bounds, slack, solver, self._budget)
            finally:
                component.narrow(system.nodes, bounds)
            if component.excess() <= 1:
                return True
        return tight

    def _iterate(self, sweeps: float, branches: float, gain: float = math.inf) -> bool:
        """Sweep while the given cost looks enough to finish, or to divide the gap by `gain`.

        True if the bounds then suffice.
        """
        component, patience = self._component, max(sweeps, branches / self._component.branches)
        nodes = component.rows, component.first, component.last
        done, gap = 0, component.gap()
        while (too_wide := component.excess()) > 1:
            if self._stalled or (done > 2 * patience and gain == math.inf):
                return False
            self._budget.check()
            batch = max(1, min(done // 8 + 8, CHUNK // component.branches))
            self._stalled = not sweep(*nodes, component.table, component.maximise, batch)
            done += batch
            before, gap = gap, component.gap()
            if done > 256 and done * component.branches > CHUNK:
                self._budget.progress(f"iterating on {len(component.bounds):,} states")
            rate = math.log(before / gap) / batch if gap else math.inf
            if done >= min(patience / 25, 64) and math.log(min(too_wide, gain)) > rate * patience:
                return component.excess() <= 1
        return True
