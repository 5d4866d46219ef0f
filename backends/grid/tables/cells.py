"""A grid of one step: how long each axis is."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....core.distributions.laws import Continuous
from ..equations.graph import Delay, Extent, Graph, Node


class Resolution(NamedTuple):
    step: Fraction
    tail: float  # the probability with which a draw may fall off the end of its axis
    slack: float  # the relative residual at which the iteration on a cycle may stop
    parts: int  # how finely the odds of a race between fresh timers are resolved
    size: float = 1.0  # about how large the value is
    open: Mapping[Extent, Fraction] = {}  # axes that end early, in a cell for all greater times


class Grid:
    """Cell j of an axis holds the remaining times between j and j + 1 steps."""

    def __init__(self, graph: Graph, resolution: Resolution) -> None:
        self.step = resolution.step
        self._horizon = graph.horizon
        ends = {
            extent: max(reach(law, resolution.tail) for law in laws)
            for extent, laws in graph.laws.items()
        }
        self.lengths = {
            extent: max(2, math.ceil(min(end, graph.horizon or end) / self.step))
            for extent, end in {**ends, **graph.longest, **resolution.open}.items()
        }
        self.open = resolution.open.keys()
        # The other axes beyond whose end a timer may be.
        self.cut = {
            extent
            for extent, laws in graph.laws.items()
            if extent not in self.open
            and any((law.support[1] or math.inf) > self.lengths[extent] * self.step for law in laws)
        }

    def shape(self, node: Node) -> tuple[int, ...]:
        return tuple(self.lengths[axis.extent] for axis in node.axes)

    def spans_horizon(self, extent: Extent) -> bool:
        """Whether a time beyond the end of this axis is beyond the time bound as well."""
        return self._horizon is not None and self.lengths[extent] * self.step >= self._horizon

    def survivor_cells(self, node: Delay) -> int:
        return self.lengths[node.survivor] if node.survivor else 0

    def turns(self, node: Delay) -> int:
        """The number of cells in which an axis or a runner can win this delay."""
        limit = [] if node.limit is None else [math.ceil(node.limit / self.step)]
        return min([*self.shape(node), *limit])


@functools.lru_cache(maxsize=4096)
def reach(law: Continuous, tail: float) -> Fraction:
    """A time that a draw exceeds with about the probability `tail` at most."""
    end = law.support[1]
    near, far = law.tail_quantile(np.array([tail, tail * 1e-4])).tolist()
    # A light tail is followed further, because that is cheap and it may be drawn many times.
    cut = min(2 * near, far, 1e300)
    # A support that ends soon after is kept whole, and then nothing is lost at all.
    return end if end is not None and end <= 1.5 * cut else Fraction(cut)
