"""Runs that must miss the goal because a timer on every way there is due after a deadline.

A deadline is the time bound, or a timer whose edge ends all hope, such as a mission time. In a
reliability model most runs are decided like this long before the deadline comes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ....core.arrays import Flags, Ints
from ..cache.states import StateCache
from ..kernel import layout as at
from .closure import closed_set
from .state_graph import MOST_STATES, StateGraph

_MOST_WORK = 1 << 24  # pairs of a deadline and a timer, times branches


class _Graph(StateGraph):
    def __init__(self, cache: StateCache, members: Ints) -> None:
        super().__init__(cache, members)
        self.goal = self.states["kind"] == at.GOAL
        self.hopeful = self.leading_to(self.goal)

    def deadlines(self) -> list[int]:
        fatal = self.hopeful[self.sources] & ~self.hopeful[self.targets]
        return [slot for slot in np.unique(self.awaits[fatal]).tolist() if slot >= at.FIRST_TIMER]

    def _resetting(self, slots: set[int]) -> Flags:
        return np.array([bool(slots & reset.keys()) for reset in self.resets], np.bool_)[
            self.reset_of
        ]

    def doomed(self, deadline: int, late: int) -> Flags:
        """The states without hope while `late` is running and due after `deadline`.

        That stays so until either is reset, or until time can pass beyond the deadline.
        """
        bound = np.full(len(self.goal), deadline == at.CLOSES)
        bound[self.sources[(self.awaits == deadline) | (self.awaits == at.NOW)]] = True
        possible, frees = self.awaits != late, self._resetting({deadline, late})
        hope = self.goal | (self.hopeful & ~bound)
        hope[self.sources[possible & frees & self.hopeful[self.targets]]] = True
        doomed: Flags = self.hopeful & ~self.leading_to(hope, possible & ~frees)
        return doomed


def _dooms(cache: StateCache, members: Ints) -> Iterator[tuple[int, int, Ints]]:
    graph = _Graph(cache, members)
    deadlines = graph.deadlines() + [at.CLOSES] * (cache.plan.closes is not None)
    timers = [slot for slot in np.unique(graph.awaits).tolist() if slot >= at.FIRST_TIMER]
    if len(deadlines) * len(timers) * len(graph.sources) <= _MOST_WORK:
        for deadline in deadlines:
            for late in set(timers) - {deadline}:
                cache.machine.budget.check()
                yield deadline, late, members[graph.doomed(deadline, late)]


def mark_deadlines(cache: StateCache, start: int) -> bool:
    """If few states follow `start`, give each the pairs of slots that doom it. Are there any?"""
    cache.states["doom"] = 0
    members = closed_set(cache, start, MOST_STATES, seeks_goal=False)
    pairs: dict[int, list[int]] = defaultdict(list)
    for deadline, late, states in () if members is None else _dooms(cache, members):
        for state in states.tolist():
            pairs[state] += deadline, late
    for state, words in pairs.items():
        cache.states["doom"][state] = cache.remember([len(words) // 2, *words])
    return bool(pairs)
