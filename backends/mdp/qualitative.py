"""What the graph of a component proves: where the value is 0, and where it is 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Indices
from ...core.graphs.digraph import Predecessors
from ...core.graphs.reachability import attract
from ...core.graphs.rows import span
from ...core.kernel import inner_kernel
from .quotient import Quotient
from .rows import LOWER


class Scratch(NamedTuple):
    missing: Indices  # by node: how many more choices must be hit before it is attracted
    hit: Flags  # by choice
    queue: Indices

    @staticmethod
    def of(quotient: Quotient) -> Scratch:
        nodes, choices = len(quotient.may_stay), len(quotient.rows.branch_start) - 1
        return Scratch(
            np.empty(nodes, np.int32), np.empty(choices, np.bool_), np.empty(nodes, np.int32)
        )


@inner_kernel
def first_bounds(
    quotient: Quotient,
    predecessors: Predecessors,
    component: int,
    bounds: Floats,
    maximise: bool,
    scratch: Scratch,
) -> None:
    """Give a component its first bounds: exact where the value is 0 or 1, else its exits' range.

    The nodes above 0, and those below 1, are each an attractor of the exits that are so.
    """
    rows, nodes = quotient.rows, len(quotient.may_stay)
    first, last = quotient.node_start[component], quotient.node_start[component + 1]
    missing, hit, queue = scratch
    for side in range(2):
        trivial = 1.0 if side == LOWER else 0.0
        extreme, queued = trivial, 0
        for node in range(first, last):
            choices = rows.choice_start[node + 1] - rows.choice_start[node]
            missing[node] = choices if maximise == (side == LOWER) else 1
            if choices == 0 or (quotient.may_stay[node] and not maximise):
                missing[node] = 0 if side == LOWER else choices + 1
                extreme = 0.0 if side == LOWER else extreme
            for choice in range(rows.choice_start[node], rows.choice_start[node + 1]):
                hit[choice] = False
                for branch in span(rows.branch_start, choice):
                    if rows.target[branch] >= nodes:
                        value = bounds[rows.target[branch], side]
                        hit[choice] |= value != trivial
                        extreme = min(extreme, value) if side == LOWER else max(extreme, value)
                missing[node] -= hit[choice]
            if missing[node] <= 0:
                queue[queued] = node
                queued += 1
        attract(predecessors, hit, missing, queue[: last - first], queued)
        for node in range(first, last):
            bounds[node, side] = extreme if missing[node] <= 0 else trivial
