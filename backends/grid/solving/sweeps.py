"""One pass over the nodes of a cycle, as a function of the tables that are fed back."""

from __future__ import annotations

import functools
import math

import numpy as np

from ....core.arrays import Floats
from ..equations.graph import Axis, Link
from ..tables.store import Tables, aligned
from .end_components import EndComponent
from .schedule import Stage


class Sweep:
    """The true values are a fixed point of a sweep, which is monotone and rounds outward."""

    def __init__(self, tables: Tables, stage: Stage) -> None:
        self._tables, self._stage = tables, stage
        self._nodes = tables.graph.nodes
        self._shapes = [tables.grid.shape(self._nodes[node]) for node in stage.feedback]
        self._sizes = np.array([math.prod(shape) for shape in self._shapes])
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._fed_back = set(stage.feedback)
        self.size = int(self._sizes.sum())
        self.count = 0

    def __call__(self, values: Floats) -> Floats:
        tables, feedback = self._tables, self._stage.feedback
        parts = np.split(values, self._starts[1:])
        for node, part, shape in zip(feedback, parts, self._shapes, strict=True):
            tables.of[node] = part.reshape(shape)
        tables.compute(self._stage.batches)
        for component in self._stage.end_components:
            self._settle(component)
        self.count += 1
        return np.concatenate([tables.of[node].ravel() for node in feedback])

    def scale(self, values: Floats) -> Floats:
        """For each entry, the largest one of its table."""
        return np.repeat(np.maximum.reduceat(values, self._starts), self._sizes)

    def _settle(self, component: EndComponent) -> None:
        """Staying for ever earns nothing, or stops time, so the ways out bound the value."""
        side, maximise = self._tables.side, self._tables.graph.maximise
        if component.takes_time and not side.upper:
            return
        # While no time passes, the axes that every member has keep their values.
        shared = [] if component.takes_time else self._shared_axes(component)
        trapped = not component.exits or (component.takes_time and not maximise)
        ways_out = [self._way_out(*way, shared) for way in ([] if trapped else component.exits)]
        best = np.maximum if maximise else np.minimum
        bound = functools.reduce(best, ways_out or [np.zeros((1,) * (len(shared) + 1))])
        # Asking what is possible starts from 0, where a loop that must be left would stay.
        raises = not side.upper or (side.qualitative and not maximise and not trapped)
        for member in self._fed_back.intersection(component.members):
            axes = self._nodes[member].axes
            limit = aligned(bound, [axes.index(axis) for axis in shared], len(axes))[0]
            tighten = np.maximum if raises else np.minimum
            self._tables.of[member] = np.asarray(tighten(self._tables.of[member], limit))

    def _shared_axes(self, component: EndComponent) -> list[Axis]:
        return sorted(set.intersection(*(set(self._nodes[n].axes) for n in component.members)))

    def _way_out(self, choice: int, link: Link, shared: list[Axis]) -> Floats:
        """An exit's value on the shared axes, whatever the others hold: a batch of one."""
        side, axes = self._tables.side, self._nodes[choice].axes
        if any(
            axes[i] not in shared and axes[i].extent in self._tables.grid.cut for i in link.axes
        ):
            return np.full((1,) * (len(shared) + 1), side.vacuous)
        table = aligned(self._tables.of[link.node][None], link.axes, len(axes))
        others = tuple(index + 1 for index, axis in enumerate(axes) if axis not in shared)
        return np.asarray(side.pick.reduce(table, axis=others))
