"""The whole graph of a model that has few states, whatever its timers allow."""

from __future__ import annotations

import numpy as np

from ....core.arrays import Flags, Ints
from ....core.kernel import lean_kernel
from ..cache.states import StateCache
from ..kernel import layout as at

MOST_STATES = 1 << 13


@lean_kernel
def spread_back(marked: Flags, sources: Ints, targets: Ints) -> None:
    changed = True
    while changed:
        changed = False
        for step in range(len(sources) - 1, -1, -1):
            if marked[targets[step]] and not marked[sources[step]]:
                marked[sources[step]] = changed = True


def _unfolded(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """For ranges of rows: which range each row is in, and the row."""
    owners = np.repeat(np.arange(len(first)), end - first)
    return owners, np.arange(len(owners)) + (end - np.cumsum(end - first))[owners]


class StateGraph:
    """All the states, numbered from 0, and a step for each of their branches."""

    def __init__(self, cache: StateCache, members: Ints) -> None:
        self.states = states = cache.states[members]
        number = np.zeros(len(cache.states), np.int64)
        number[members] = np.arange(len(members))
        owners, rows = _unfolded(states["first"], states["end"])
        moves = cache.moves[rows]
        # A rate edge awaits no timer, and does not keep time from passing either.
        awaits = np.where(rows < states["rated"][owners], moves["awaits"], at.RATE_DUE)
        of_move, rows = _unfolded(moves["first"], moves["end"])
        self.sources, self.awaits = owners[of_move], awaits[of_move]
        self.moves, self.branches = moves[of_move], cache.branches[rows]
        self.opens_move = rows == self.moves["first"]
        self.targets = number[self.branches["target"]]
        # The different lists of resets, each as the law by slot, and which one each step has.
        lists = np.column_stack([self.branches["first"], self.branches["end"]])
        lists, reset_of = np.unique(lists, axis=0, return_inverse=True)
        self.resets = [dict(cache.samples.resets[first:end].tolist()) for first, end in lists]
        self.reset_of = reset_of.ravel()
