"""Finds axes that are much longer than they need be, because the value stops depending on them.

This only guides the choice of the next grid. Any choice is sound.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from ....core.arrays import Floats, Ints
from ..equations.graph import Delay, Draw, Extent, Graph
from ..solving.schedule import Stage
from ..tables.cells import Grid, reach
from ..tables.store import Tables

_SAMPLES_PER_BATCH, _LINES_PER_AXIS = 3, 8
# An open axis doubles the work for its tables, so it must be this many times shorter.
_WORTHWHILE = 3
# The value's variation may cost this share of what a cut tail may, since draws recur.
_SHARE = 0.01


class Variation:
    """For each kind of axis, how much the value of a draw still varies from a few cells on."""

    def __init__(self, grid: Grid) -> None:
        self.step = grid.step
        self.cells = {extent: _cut_points(length) for extent, length in grid.lengths.items()}
        self.amounts: dict[Extent, Floats] = {}
        self._lock = threading.Lock()

    def observe(self, stage: Stage, tables: Tables) -> None:
        for batch in stage.batches:
            node = tables.graph.nodes[batch.nodes[0]]
            if isinstance(node, Draw):
                extent, drawn = node.extent, len(node.axes)
            elif isinstance(node, Delay) and node.survivor:
                extent, drawn = node.survivor, len(node.axes) + 1
            else:
                continue
            for link, sources in zip(node.links, batch.sources, strict=True):
                if drawn in link.axes:
                    for source in sources[:: 1 + len(sources) // _SAMPLES_PER_BATCH]:
                        self._add(extent, tables.of[source], link.axes.index(drawn))

    def _add(self, extent: Extent, table: Floats, axis: int) -> None:
        # A few lines along the axis stand for all of them.
        table = table[
            tuple(
                slice(None, None, 1 if index == axis else math.ceil(length / _LINES_PER_AXIS))
                for index, length in enumerate(table.shape)
            )
        ]
        least, most = (
            pick.accumulate(pick.reduceat(table, self.cells[extent], axis).swapaxes(0, axis)[::-1])
            for pick in (np.minimum, np.maximum)
        )
        amounts = (most - least)[::-1].reshape(len(most), -1).max(axis=1)
        with self._lock:
            self.amounts[extent] = np.maximum(amounts, self.amounts.get(extent, 0.0))


def _cut_points(length: int) -> Ints:
    """Ascending. The last leaves two cells, so that it sees the step into an open axis's tail."""
    points = (length - 2) / 1.5 ** np.arange(40)
    return np.unique(points.astype(np.int64))


class Shortener:
    """Keeps the ends of the open axes from run to run."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.ends: dict[Extent, Fraction] = {}
        self._too_short: dict[Extent, Fraction] = {}
        self._given_up = False

    def learn(self, variation: Variation, tail: float) -> bool:
        """Choose ends for a run that may lose `tail` at each draw. True if they changed much."""
        before, self.ends = self.ends, {}
        for extent, amounts in () if self._given_up else variation.amounts.items():
            laws, cells = self._graph.laws[extent], variation.cells[extent]
            times = cells.astype(np.float64) * float(variation.step)
            losses = amounts * np.max([law.sf(times)[1] for law in laws], axis=0)
            if len(fine := cells[losses <= _SHARE * tail]):
                end = (int(fine[0]) + 2) * variation.step * Fraction(5, 4)
            elif extent in before:
                end = self._too_short[extent] = 3 * before[extent]
            else:
                continue
            end = max(end, self._too_short.get(extent, end))
            full = max(reach(law, tail) for law in laws)
            if _WORTHWHILE * end <= min(full, self._graph.horizon or full):
                self.ends[extent] = end
        return self.ends.keys() != before.keys() or any(
            not before[extent] / 2 < end < 2 * before[extent] for extent, end in self.ends.items()
        )

    def lengthen(self, tried: Mapping[Extent, Fraction], for_good: bool) -> None:
        """These ends gave wider bounds than they should have."""
        self._given_up |= for_good
        self._too_short |= {extent: 4 * end for extent, end in tried.items()}
        self.ends = {
            extent: max(end, self._too_short.get(extent, end))
            for extent, end in self.ends.items()
            if not self._given_up
        }
