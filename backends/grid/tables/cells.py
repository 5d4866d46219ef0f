"""A grid of one step: how long each axis is, and how likely each cell."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.budget import Budget
from ....core.distributions.laws import Continuous
from ..equations.fields import Enclosed, Field
from ..equations.graph import Extent, Graph, Node
from ..equations.races import finishing, race_odds
from .sides import Side


class Resolution(NamedTuple):
    step: Fraction
    tail: float  # the probability with which a draw may fall off the end of its axis
    slack: float  # the relative residual at which the iteration on a cycle may stop
    parts: int  # how finely the odds of a race between fresh timers are resolved
    size: float = 1.0  # about how large the value is
    open: Mapping[Extent, Fraction] = {}  # axes that end early, in a cell for all greater times


def parts_per_cell(field: Field, cells: int) -> int:
    """Who is first among several runners is resolved more finely than the grid."""
    return min(max(2**15 // cells, 8), 64) if field.has_rivals else 1


class Masses(NamedTuple):
    wins: Floats  # by finish and cell: the race ends so, and there
    running: Floats  # by cell: the race is still on at its start


class Grid:
    """Cell j of an axis holds the remaining times between j and j + 1 steps."""

    def __init__(self, graph: Graph, resolution: Resolution, budget: Budget) -> None:
        self.step, self._parts = resolution.step, resolution.parts
        self._lock = threading.Lock()  # both sides ask for the same masses at the same time
        self._budget = budget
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
        self._enclosed: dict[Field, tuple[Enclosed, Enclosed]] = {}
        self._masses: dict[tuple[Field, Side], Masses] = {}
        self._odds: dict[tuple[Field, Fraction | None], Enclosed] = {}

    def shape(self, node: Node) -> tuple[int, ...]:
        return tuple(self.lengths[axis.extent] for axis in node.axes)

    def spans_horizon(self, extent: Extent) -> bool:
        """Whether a time beyond the end of this axis is beyond the time bound as well."""
        return self._horizon is not None and self.lengths[extent] * self.step >= self._horizon

    def masses(self, field: Field, cells: int, side: Side) -> Masses:
        """For at least this many cells, and the start of one more."""
        known = self._masses.get((field, side))
        if known is None or known.wins.shape[1] < cells:
            with self._lock:
                enclosed = self._enclosed.get(field)
                if enclosed is None or len(enclosed[1][0]) <= cells:
                    enclosed = self._enclosed[field] = self._enclose(field, cells)
            known = self._masses[field, side] = Masses(*(side.of(*pair) for pair in enclosed))
        return known

    def _enclose(self, field: Field, cells: int) -> tuple[Enclosed, Enclosed]:
        if not field.runners:
            return (np.zeros((0, cells)),) * 2, (np.ones(cells + 1),) * 2
        points = np.arange(cells + 1, dtype=np.float64) * float(self.step)
        wins, running = finishing(field, points, parts_per_cell(field, cells), self._budget)
        # Floats cannot tell where a support ends on a cell's edge, but fractions can.
        over = cells + 1 if field.latest is None else math.ceil(field.latest / self.step)
        for masses, chance in zip(wins, running, strict=True):
            masses[:, over:] = chance[over:] = 0.0
            for finish, earliest in enumerate(field.earliest):
                masses[finish, : earliest // self.step] = 0.0
        return wins, running

    def odds(self, field: Field, limit: Fraction | None) -> Enclosed:
        with self._lock:
            if (field, limit) not in self._odds:
                self._odds[field, limit] = race_odds(field, limit, self._parts, self._budget)
            return self._odds[field, limit]


@functools.lru_cache(maxsize=4096)
def reach(law: Continuous, tail: float) -> Fraction:
    """A time that a draw exceeds with about the probability `tail` at most."""
    end = law.support[1]
    near, far = law.tail_quantile(np.array([tail, tail * 1e-4])).tolist()
    # A light tail is followed further, because that is cheap and it may be drawn many times.
    cut = min(2 * near, far, 1e300)
    # A support that ends soon after is kept whole, and then nothing is lost at all.
    return end if end is not None and end <= 1.5 * cut else Fraction(cut)
