"""One run: both tables of every node, on one grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ....core.bounds import Bounds
from ....core.budget import Budget
from ....core.threads import in_parallel
from ..equations.graph import Graph
from ..tables.cells import Grid, Resolution
from ..tables.masses import Demand
from ..tables.sides import LOWER, UPPER, Side
from ..tables.store import Tables
from .cycles import solve_cycle
from .forecast import Cost, Forecaster
from .schedule import Stage, schedule

_FIRST_SWEEPS = 30  # a guess for each cycle, until a run has counted them
# Iteration on cycles leaves this share of a run's time to the nodes above them.
_RESERVE = 0.1

# Sees each stage's tables, from the thread of either side.
Observer = Callable[[Stage, Tables], None]


class GridSolver:
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph = graph
        self.cut_short = False  # the iteration on a cycle has been stopped for lack of time
        self._stages = schedule(graph, budget)
        self._sweeps = [_FIRST_SWEEPS if stage.feedback else 1 for stage in self._stages]
        batches = (batch for stage in self._stages for batch in stage.batches)
        self._demand = Demand(graph.nodes[batch.nodes[0]] for batch in batches)
        self._forecaster = Forecaster(graph, self._stages, self._demand)

    def forecast(self, resolution: Resolution, budget: Budget) -> Cost:
        """One side after the other takes half the memory, so that is the last resort."""
        cost = self._forecaster.cost(resolution, self._sweeps, budget.cores)
        if cost.threads > 1 and cost.bytes > budget.bytes_left():
            return self._forecaster.cost(resolution, self._sweeps, 1)
        return cost

    def run(
        self, resolution: Resolution, budget: Budget, observe: Observer | None = None
    ) -> Bounds:
        """The sides share nothing that changes, so they may run at once."""
        grid = Grid(self.graph, resolution)
        team = budget.portion(math.inf)
        team.cores = self.forecast(resolution, budget).threads
        _keep_freed_memory()
        chances = self._demand.enclose(grid, resolution.parts, team)

        def run_side(side: Side, budget: Budget) -> tuple[float, list[int]]:
            # One after the other, the first side may take only half of the time.
            share = 0.5 if side is LOWER and team.cores == 1 else 1.0
            reserve = (1 - share * (1 - _RESERVE)) * budget.seconds_left()
            tables = Tables(self.graph, grid, chances[side], side, budget)
            return self._run_stages(tables, resolution, reserve, observe)

        # The matrix products are small; threads of their own would only wait for one another.
        with threadpool_limits(1, "blas"):
            lower, upper = in_parallel([partial(run_side, side) for side in (LOWER, UPPER)], team)
        self._sweeps = list(map(max, lower[1], upper[1]))
        return Bounds(lower[0], upper[0])

    def _run_stages(
        self, tables: Tables, resolution: Resolution, reserve: float, observe: Observer | None
    ) -> tuple[float, list[int]]:
        """The root's value, and how many sweeps each stage took."""

        def go_on() -> bool:
            if tables.budget.seconds_left() >= reserve:
                return True
            self.cut_short = True
            return False

        sweeps = []
        for stage in self._stages:
            if stage.feedback:
                sweeps.append(solve_cycle(tables, stage, resolution, go_on))
            else:
                tables.compute(stage.batches)
                sweeps.append(1)
            if observe:
                observe(stage, tables)
            for node in stage.last_read:
                del tables.of[node]
        return float(tables.of[self.graph.root]), sweeps


def _keep_freed_memory() -> None:
    """Touching fresh pages takes longer than the arithmetic on them.

    glibc gives freed blocks back to the system unless it has seen a larger one freed, of up to
    32 MB. So show it one. Its pages are never touched, and other allocators do not mind.
    """
    np.empty(31 * 2**20, np.uint8)
