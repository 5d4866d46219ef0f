"""One side's tables, computed a batch of like nodes at a time."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ....core.arrays import Floats
from ....core.budget import Budget
from ..equations.graph import CONSTANTS, Choice, Delay, Draw, Graph, Mix, Node, Race
from ..solving.schedule import Batch
from .cells import Grid
from .convolution import correlate
from .sides import Side
from .tail_cells import beyond, delay_with_tails

# Batches are cut to about this many cells, which stay in the processor's cache.
CELLS_AT_ONCE = 2**16


def aligned(tables: Floats, axes: Sequence[int], dimensions: int) -> Floats:
    """A batch of tables on a reader's axes, with length 1 along those that they do not have."""
    shape = [1] * dimensions
    for length, axis in zip(tables.shape[1:], axes, strict=True):
        shape[axis] = length
    order = sorted(range(len(axes)), key=axes.__getitem__)
    return tables.transpose(0, *(index + 1 for index in order)).reshape(len(tables), *shape)


class Tables:
    def __init__(self, graph: Graph, grid: Grid, side: Side, budget: Budget) -> None:
        self.graph, self.grid, self.side, self.budget = graph, grid, side, budget
        self.of: dict[int, Floats] = {
            index: np.array(node.high if side.upper else node.low)
            for index, node in enumerate(CONSTANTS)
        }

    def compute(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            model = self.graph.nodes[batch.nodes[0]]
            read = [self.of[sources[0]].size for sources in batch.sources]
            size = max(1, CELLS_AT_ONCE // max(math.prod(self.grid.shape(model)), *read))
            for start in range(0, len(batch.nodes), size):
                self.budget.check()
                part = slice(start, start + size)
                tables = self._compute(model, batch, part)
                for row, node in enumerate(batch.nodes[part]):
                    self.of[node] = tables[row, ...]

    def _operands(self, model: Node, batch: Batch, part: slice, dimensions: int) -> list[Floats]:
        operands = []
        for link, sources in zip(model.links, batch.sources, strict=True):
            nodes = sources[part]
            if nodes.count(nodes[0]) == len(nodes):
                stacked = self.of[nodes[0]][None]
            else:
                stacked = np.array([self.of[node] for node in nodes])
            operands.append(aligned(stacked, link.axes, dimensions))
        return operands

    def _compute(self, model: Node, batch: Batch, part: slice) -> Floats:
        count, side = len(batch.nodes[part]), self.side
        extra_axes = 2 if isinstance(model, Delay) else int(isinstance(model, Draw))
        operands = self._operands(model, batch, part, len(model.axes) + extra_axes)
        if isinstance(model, Delay):
            return delay_with_tails(model, operands, count, self.grid, side)
        tables = np.zeros((count, *self.grid.shape(model)))
        if isinstance(model, Choice):
            tables += functools.reduce(np.maximum if self.graph.maximise else np.minimum, operands)
            return tables
        if isinstance(model, Draw):
            return self._draw(model, tables, *operands)
        if isinstance(model, Race):
            weights = side.of(*self.grid.odds(model.field, model.limit))[None]
        else:
            assert isinstance(model, Mix)
            weights = side.of(batch.low[part], batch.high[part])
        for column, operand in zip(weights.T, operands, strict=True):
            tables += column.reshape(-1, *(1,) * len(model.axes)) * operand
        return side.finish(tables, len(operands))

    def _draw(self, model: Draw, tables: Floats, drawn: Floats, late: Floats) -> Floats:
        cells = drawn.shape[-1]
        if cells == 1:
            tables += drawn[..., 0]
            return tables
        wins, running = self.grid.masses(model.field, cells, self.side)
        tables += correlate(drawn, wins[0], 1, self.side)[..., 0]
        tables += running[cells] * beyond(drawn, late, model.extent, self.grid, self.side)[..., 0]
        return self.side.finish(tables, cells)
