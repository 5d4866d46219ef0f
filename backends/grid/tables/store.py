"""One side's tables, computed a batch of like nodes at a time."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from ....core.budget import Budget
from ..equations.graph import CONSTANTS, Choice, Delay, Draw, Graph, Mix, Node, Race
from .cells import Grid
from .diagonals import spread
from .masses import Chances
from .sides import Side
from .tail_cells import beyond, delay_with_tails

# Batches are cut to about this many cells, which stay in the processor's cache.
CELLS_AT_ONCE = 2**16


@dataclass(frozen=True)
class Batch:
    """Nodes that differ only in whom they read, and in their probabilities."""

    nodes: list[int]
    sources: list[list[int]]  # by link, then by node
    low: Floats  # by node and link, for a `Mix`
    high: Floats


def aligned(tables: Floats, axes: Sequence[int], dimensions: int) -> Floats:
    """A batch of tables on a reader's axes, with length 1 along those that they do not have."""
    shape = [1] * dimensions
    for length, axis in zip(tables.shape[1:], axes, strict=True):
        shape[axis] = length
    order = sorted(range(len(axes)), key=axes.__getitem__)
    return tables.transpose(0, *(index + 1 for index in order)).reshape(len(tables), *shape)


class Tables:
    """`of` has the table of each node that has been computed and is still needed."""

    def __init__(
        self, graph: Graph, grid: Grid, chances: Chances, side: Side, budget: Budget
    ) -> None:
        self.graph, self.grid, self.chances = graph, grid, chances
        self.side, self.budget = side, budget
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
            masses = self.chances.masses[model.field]
            return delay_with_tails(model, operands, count, self.grid, masses, side)
        shape = (count, *self.grid.shape(model))
        if isinstance(model, Choice):
            best = functools.reduce(np.maximum if self.graph.maximise else np.minimum, operands)
            return spread(best, shape)
        if isinstance(model, Draw):
            return self._draw(model, shape, *operands)
        if isinstance(model, Race):
            return self._mix(shape, self.chances.odds[model.field, model.limit][None], operands)
        assert isinstance(model, Mix)
        return self._mix(shape, side.of(batch.low[part], batch.high[part]), operands)

    def _mix(self, shape: tuple[int, ...], weights: Floats, operands: list[Floats]) -> Floats:
        """`weights` are by node and operand."""
        columns = weights.T.reshape(len(operands), -1, *(1,) * (len(shape) - 1))
        tables = np.multiply(columns[0], operands[0], out=np.empty(shape))
        for column, operand in zip(columns[1:], operands[1:], strict=True):
            tables += column * operand
        return self.side.finish(tables, len(operands))

    def _draw(self, model: Draw, shape: tuple[int, ...], drawn: Floats, late: Floats) -> Floats:
        cells = drawn.shape[-1]
        if cells == 1:
            return spread(drawn[..., 0], shape)
        (wins,), running = self.chances.masses[model.field]
        outside = beyond(drawn, late, model.extent, self.grid, self.side)[..., 0]
        tables = drawn @ wins.values[:cells]
        return self.side.finish(spread(tables + running[cells] * outside, shape), cells)
