"""One cyclic component while it is being solved, and how narrow its bounds have to be."""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import Floats, Ints
from .bellman import NARROWEST, excess
from .quotient import Quotient
from .rows import LOWER, UPPER
from .traversal import Plan


class Component:
    """Its nodes are the rows of `table` from `first` up to `last`, which `bounds` is a view of."""

    def __init__(self, quotient: Quotient, number: int, table: Floats, plan: Plan) -> None:
        self.rows, self.table, self.maximise = quotient.rows, table, plan.maximise
        self.first, self.last = map(int, quotient.node_start[number : number + 2])
        self.bounds = table[self.first : self.last]
        self.tolerance = plan.tolerance_step * (number + 1)
        ends = self.rows.branch_start[self.rows.choice_start[[self.first, self.last]]]
        self.branches = int(ends[1] - ends[0])
        self._entered, self._relative = quotient.entered, plan.relative

    def excess(self) -> float:
        """How many times too wide the bounds are."""
        first, last = self.first, self.last
        return excess(self._entered, first, last, self.table, self.tolerance, self._relative)

    def scale(self) -> float:
        """The least value that the tolerance is relative to, as far as the bounds tell."""
        if not self._relative:
            return 1.0
        lower, upper = self.bounds[self._entered[self.first : self.last]].T
        return max(float(upper[lower < upper].min(initial=1.0)), NARROWEST)

    def gap(self) -> float:
        return float((self.bounds[:, UPPER] - self.bounds[:, LOWER]).sum())

    def narrow(self, nodes: Ints, bounds: Floats) -> None:
        # Only the graph may prove a value to be 1.
        lower = np.minimum(bounds[:, LOWER], math.nextafter(1, 0))
        self.table[nodes, LOWER] = np.fmax(self.table[nodes, LOWER], lower)
        self.table[nodes, UPPER] = np.fmin(self.table[nodes, UPPER], bounds[:, UPPER])
