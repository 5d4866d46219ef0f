"""One run of the grid engine, and what it will cost."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ....core.bounds import Bounds
from ....core.budget import Budget
from ..equations.graph import Delay, Draw, Graph, Race
from ..equations.races import effort, race_effort
from ..refinement.saturation import Variation
from ..tables.cells import Grid, Resolution, parts_per_cell
from ..tables.sides import LOWER, UPPER, Side
from ..tables.store import CELLS_AT_ONCE, Tables
from .cycles import history_length, solve_cycle
from .schedule import schedule

# First guesses, which every run corrects.
_SECONDS_PER_BATCH, _SECONDS_PER_CELL, _FIRST_SWEEPS = 6e-5, 4e-9, 30
_SECONDS_PER_POINT = 1e-7  # for the enclosures of a distribution
_DELAY_EFFORT = 4  # a delay against a plain pass over its tables
_TEMPORARIES = 7  # copies of the largest table that computing it needs
_BYTES_PER_LINE, _BYTES_PER_MASS = 100, 48  # by cell: the FFT's copies, and each runner's masses
# Iteration on cycles leaves this share of a run's time to the nodes above them.
_RESERVE = 0.1


class Cost(NamedTuple):
    seconds: float
    bytes: float
    cells: int


class GridSolver:
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph = graph
        self.cut_short = False  # the iteration on a cycle has been stopped for lack of time
        self._stages = schedule(graph, budget)
        self._sweeps = [_FIRST_SWEEPS if stage.feedback else 1 for stage in self._stages]
        self._index_layouts()
        models = [graph.nodes[batch.nodes[0]] for stage in self._stages for batch in stage.batches]
        self._fields = {node.field for node in models if isinstance(node, Delay | Draw)}
        races = {(node.field, node.limit) for node in models if isinstance(node, Race)}
        self._race_points = sum(race_effort(field) for field, _ in races)

    def _index_layouts(self) -> None:
        """Tabulate the work by layout of the tables, so that a forecast takes no time."""
        nodes = self.graph.nodes
        layouts = [tuple([axis.extent for axis in node.axes]) for node in nodes]
        numbers = {layout: number for number, layout in enumerate(dict.fromkeys(layouts))}
        self._layouts = list(numbers)
        self._layout = np.array([numbers[layout] for layout in layouts])
        self._born, self._dropped = np.zeros((2, len(nodes)), np.int64)
        self._dropped[:] = len(self._stages)
        passes, self._batches = [], np.zeros(len(self._stages))
        for index, stage in enumerate(self._stages):
            self._dropped[stage.last_read] = index + 1
            for batch in stage.batches:
                self._born[batch.nodes] = index
                model = nodes[batch.nodes[0]]
                weight = _DELAY_EFFORT if isinstance(model, Delay) else 1
                self._batches[index] += weight + len(batch.nodes) / 20
                # A delay passes over its own table once for each possible winner.
                own = [batch.nodes[0]] * (1 + len(model.axes) * (weight > 1))
                for node in (*own, *(column[0] for column in batch.sources)):
                    passes.append((index, self._layout[node], weight * len(batch.nodes)))
        self._passes = np.array(passes, np.int64).reshape(-1, 3).T

    def forecast(self, resolution: Resolution, budget: Budget) -> Cost:
        """The seconds are good up to a factor that is much the same for every step."""
        lengths = Grid(self.graph, resolution, budget).lengths
        sizes = np.array(
            [float(min(math.prod(lengths[e] for e in layout), 10**30)) for layout in self._layouts]
        )
        stage, layout, count = self._passes
        repeats = np.array(
            [2.0 ** sum(e in resolution.open for e in each) for each in self._layouts]
        )
        cells = np.bincount(stage, (sizes * repeats)[layout] * count, len(self._stages))
        seconds = (self._batches * _SECONDS_PER_BATCH + cells * _SECONDS_PER_CELL) @ self._sweeps
        own, ends = sizes[self._layout], len(self._stages) + 1
        held = np.cumsum(np.bincount(self._born, own, ends) - np.bincount(self._dropped, own, ends))
        for index, cycle in enumerate(self._stages):
            if cycle.feedback:
                size = own[cycle.feedback].sum()
                guessing = self.graph.horizon is None
                held[index] += size * (10 + 2 * history_length(int(size)) if guessing else 6)
        working = _TEMPORARIES * max(sizes.max(), CELLS_AT_ONCE)
        longest = float(min(sum(lengths.values()), 10**30))
        per_cell = _BYTES_PER_LINE + _BYTES_PER_MASS * sum(field.finishes for field in self._fields)
        memory = 2 * 8 * (held.max() + working) + per_cell * longest
        points = self._race_points * resolution.parts + sum(
            effort(field) * longest * parts_per_cell(field, int(longest)) for field in self._fields
        )
        return Cost(float(seconds) + points * _SECONDS_PER_POINT, float(memory), int(own.sum()))

    def run(self, resolution: Resolution, budget: Budget) -> tuple[Bounds, Variation]:
        """Both sides at once: they share nothing but the masses."""
        grid = Grid(self.graph, resolution, budget)
        variation = Variation(grid)
        both = budget.portion(math.inf)
        # The matrix products are small; threads of their own would only wait for one another.
        with threadpool_limits(1, "blas"), ThreadPoolExecutor(1) as pool:
            try:
                lower = pool.submit(self._run_side, grid, LOWER, resolution, variation, both)
                upper, upper_sweeps = self._run_side(grid, UPPER, resolution, variation, both)
                least, lower_sweeps = lower.result()
            finally:
                both.interrupted = True  # stops the other side if this one has failed
        self._sweeps = list(map(max, lower_sweeps, upper_sweeps))
        return Bounds(least, upper), variation

    def _run_side(
        self, grid: Grid, side: Side, resolution: Resolution, variation: Variation, budget: Budget
    ) -> tuple[float, list[int]]:
        tables = Tables(self.graph, grid, side, budget)
        reserve = _RESERVE * budget.seconds_left()

        def go_on() -> bool:
            if budget.seconds_left() >= reserve:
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
            variation.observe(stage, tables)
            for node in stage.last_read:
                del tables.of[node]
        return float(tables.of[self.graph.root]), sweeps
