"""The time and memory that a run will take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.distributions.laws import Continuous
from ..equations.fields import Field
from ..equations.graph import Delay, Graph, Node
from ..equations.races import effort, race_effort
from ..tables.cells import Grid, Resolution
from ..tables.masses import Demand, eventful_cells, parts_per_cell
from ..tables.store import CELLS_AT_ONCE
from .anderson import history_length
from .schedule import Stage

# For one side. These are first guesses, which every run corrects.
_SECONDS_PER_BATCH, _SECONDS_PER_NODE, _SECONDS_PER_CELL = 3e-5, 2e-6, 5e-9
_SECONDS_PER_POINT = 6e-8  # for the enclosures of a distribution
# Against a plain pass over the tables that are read and written.
_RUNNING_SUM_EFFORT, _FFT_EFFORT, _DELAY_CALLS = 1, 4, 5
_TEMPORARIES = 7  # copies of the largest table that computing it needs
# By cell: the FFT's copies, both sides' masses, and what enclosing those takes for a while.
_BYTES_PER_LINE, _BYTES_PER_MASS, _BYTES_TO_ENCLOSE = 60, 24, 32
# The allocator keeps freed blocks of middling size, which adds this share, up to this many bytes.
_KEPT_SHARE, _MOST_KEPT = 0.25, 2**24
_HUGE = 10**30


class Cost(NamedTuple):
    seconds: float
    bytes: float
    cells: int
    threads: int  # how many are worth using


class Forecaster:
    """Tabulates the work by layout of the tables, so that a forecast takes no time."""

    def __init__(self, graph: Graph, stages: Sequence[Stage], demand: Demand) -> None:
        self._graph, self._stages, self._demand = graph, stages, demand
        nodes = graph.nodes
        layouts = [tuple([axis.extent for axis in node.axes]) for node in nodes]
        numbers = {layout: number for number, layout in enumerate(dict.fromkeys(layouts))}
        self._layouts = list(numbers)
        self._layout = np.array([numbers[layout] for layout in layouts])
        self._born, self._dropped = np.zeros((2, len(nodes)), np.int64)
        self._dropped[:] = len(stages)
        passes, self._overhead = [], np.zeros(len(stages))
        for index, stage in enumerate(stages):
            self._dropped[stage.last_read] = index + 1
            for batch in stage.batches:
                self._born[batch.nodes] = index
                model, count = nodes[batch.nodes[0]], len(batch.nodes)
                calls, own_passes = _calls_and_passes(model)
                self._overhead[index] += calls * _SECONDS_PER_BATCH + count * _SECONDS_PER_NODE
                weight = count * _effort(model)
                passes.append((index, self._layout[batch.nodes[0]], weight * own_passes))
                passes += [(index, self._layout[each[0]], weight) for each in batch.sources]
        self._passes = np.array(passes, np.int64).reshape(-1, 3).T
        self._race_points = sum(race_effort(field) for field, _ in demand.races)

    def cost(self, resolution: Resolution, sweeps: Sequence[int], cores: int) -> Cost:
        """The seconds are good up to a factor that is much the same for every step."""
        grid = Grid(self._graph, resolution)
        sizes = np.array(
            [float(min(math.prod(grid.lengths[e] for e in each), _HUGE)) for each in self._layouts]
        )
        repeats = np.array([2.0 ** sum(e in grid.open for e in each) for each in self._layouts])
        stage, layout, weight = self._passes
        cells = np.bincount(stage, (sizes * repeats)[layout] * weight, len(self._stages))
        needed = {field: min(cells, _HUGE) for field, cells in self._demand.cells(grid).items()}
        points = self._race_points * resolution.parts + sum(
            _points(field, cells, grid) for field, cells in needed.items()
        )
        arithmetic = float(cells @ sweeps) * _SECONDS_PER_CELL + points * _SECONDS_PER_POINT
        interpreting = float(self._overhead @ sweeps)
        # Threads that mostly interpret Python only wait for one another.
        threads = min(cores, 2) if arithmetic > interpreting else 1
        masses = [(field.finishes + 1) * cells for field, cells in needed.items()]
        side = 8 * self._most_cells(sizes) + _BYTES_PER_LINE * max(needed.values(), default=0)
        per_thread = max(side, _BYTES_TO_ENCLOSE * max(masses, default=0))
        per_thread += min(_KEPT_SHARE * per_thread, _MOST_KEPT)
        return Cost(
            2 * (interpreting + arithmetic / threads),
            float(threads * per_thread + _BYTES_PER_MASS * sum(masses)),
            int(sizes[self._layout].sum()),
            threads,
        )

    def _most_cells(self, sizes: Floats) -> float:
        """The most cells that one side holds at any time."""
        own, ends = sizes[self._layout], len(self._stages) + 1
        held = np.cumsum(np.bincount(self._born, own, ends) - np.bincount(self._dropped, own, ends))
        for index, stage in enumerate(self._stages):
            if stage.feedback:
                size = own[stage.feedback].sum()
                guessing = self._graph.horizon is None
                held[index] += size * (10 + 2 * history_length(int(size)) if guessing else 6)
        return float(held.max() + _TEMPORARIES * max(sizes.max(), CELLS_AT_ONCE))


def _calls_and_passes(node: Node) -> tuple[int, int]:
    """The calls from Python and the passes over its own table, against those of a plain node."""
    if not isinstance(node, Delay):
        return 1, 1
    # Any axis may win, and each successor is blurred along the others.
    axes = len(node.axes)
    return _DELAY_CALLS * max(axes, 1), 1 + axes * (axes + 1) // 2


def _effort(node: Node) -> int:
    if not isinstance(node, Delay):
        return 1
    curved = any(isinstance(law, Continuous) and not law.flat for law in node.field.runners)
    return _FFT_EFFORT if curved or node.field.has_rivals else _RUNNING_SUM_EFFORT


def _points(field: Field, cells: int, grid: Grid) -> float:
    """The evaluations of distributions that the masses of a field take."""
    start, stop = eventful_cells(field, cells, grid.step)
    return effort(field) * (stop - start) * parts_per_cell(field, cells)
