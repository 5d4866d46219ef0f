"""A component laid out for fast sweeps, and what its shape tells about them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Indices, Ints
from ....core.budget import Budget
from ....core.graphs.rows import owners, select_rows, span
from ....core.kernel import lean_kernel
from ..component import Component
from ..rows import LOWER, UPPER, Rows

# The targets have this many spare entries at either end, so that sweeps can look ahead unchecked.
PADDING = 48
# Over-relaxation goes this share of the way to what is best on a uniform lattice.
_DAMPING = 0.9
MOST_RELAXATION = 1 + _DAMPING
_SAMPLE, _NEARLY_ALL = 1000, 0.98
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Equations(NamedTuple):
    """A component with its nodes numbered from 0, and its exits summed up by choice."""

    rows: Rows
    gain: Floats  # by side and choice
    known: Floats  # by node, its proven bounds
    relaxation: Floats  # by node: how many times its due a sweep moves its value
    scattered: bool = False  # successors are too far apart to stay in the cache

    @staticmethod
    def of(component: Component, budget: Budget) -> Equations:
        rows, nodes = component.rows, len(component.bounds)
        choice_start = rows.choice_start[component.first : component.last + 1]
        branch_start = rows.branch_start[choice_start[0] : choice_start[-1] + 1]
        budget.reserve(8 * component.branches + 20 * len(branch_start) + 12 * nodes)
        inner = rows._replace(
            choice_start=choice_start - choice_start[0],
            branch_start=np.full(len(branch_start), PADDING, np.int32),
            target=np.zeros(component.branches + 2 * PADDING, np.int32),
            weight=np.empty(component.branches + PADDING, np.int32),
        )
        gain = np.empty((2, len(branch_start) - 1))
        equations = Equations(inner, gain, component.bounds, np.ones(nodes))
        _sum_exits(rows, branch_start, component.first, component.table, equations)
        return equations

    def bands(self) -> tuple[int, int]:
        """How far in the order the farthest successor is: of a typical node, and of nearly all."""
        nodes = _sample(len(self.known))
        start, branches = select_rows(self.rows.branch_start[self.rows.choice_start], nodes)
        sample, farthest = owners(start), np.ones(len(nodes), np.int64)
        np.maximum.at(farthest, sample, np.abs(self.rows.target[branches] - nodes[sample]))
        farthest.sort()
        return int(farthest[len(nodes) // 2]), int(farthest[int(len(nodes) * _NEARLY_ALL)])

    def leak(self) -> float:
        """Roughly the probability with which a step leaves the component."""
        choices = _sample(len(self.rows.branch_start) - 1)
        low, _ = self.rows.probabilities(select_rows(self.rows.branch_start, choices)[1])
        return 1 - float(low.sum()) / len(choices)

    def over_relax(self) -> None:
        _choose_relaxation(self.rows, self.relaxation)


def _sample(count: int) -> Ints:
    """Spread by the golden ratio, so as not to fall in step with the rows of a lattice."""
    return (np.arange(min(count, _SAMPLE)) * _GOLDEN_RATIO % 1 * count).astype(np.int64)


@lean_kernel
def _sum_exits(rows: Rows, start: Indices, first: int, table: Floats, into: Equations) -> None:
    """`start` is the part of `rows.branch_start` for the component, whose first node is `first`."""
    inner, count = into.rows, PADDING
    for choice in range(len(start) - 1):
        lower = upper = 0.0
        for branch in span(start, choice):
            target, weight = rows.target[branch], rows.weight[branch]
            if target - first < len(into.known):
                inner.target[count], inner.weight[count] = target - first, weight
                count += 1
            else:
                lower += rows.weight_low[weight] * table[target, LOWER]
                upper += rows.weight_high[weight] * table[target, UPPER]
        into.gain[LOWER, choice], into.gain[UPPER, choice] = lower, upper
        inner.branch_start[choice + 1] = count


@lean_kernel
def _choose_relaxation(rows: Rows, relaxation: Floats) -> None:
    """Young's factor for a lattice of such nodes: near 2 for a fair walk, and less with drift."""
    for node in range(len(relaxation)):
        least = 0.25
        for choice in span(rows.choice_start, node):
            earlier = later = 0.0
            for branch in span(rows.branch_start, choice):
                probability = rows.weight_low[rows.weight[branch]]
                earlier += probability if rows.target[branch] < node else 0.0
                later += probability if rows.target[branch] > node else 0.0
            least = min(least, earlier * later)
        relaxation[node] = 1 + _DAMPING * (2 / (1 + math.sqrt(1 - 4 * least)) - 1)
