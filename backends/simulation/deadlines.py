"""Runs that must miss the goal because a timer on every way there is due after a deadline.

A deadline is the time bound, or a timer whose edge ends all hope, such as a mission time. In a
reliability model most runs are decided like this long before the deadline comes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Flags, Ints
from ...core.kernel import lean_kernel
from . import layout as at
from .cache import StateCache
from .closure import closed_set

_MOST_STATES = 1 << 13
_MOST_WORK = 1 << 24  # pairs of a deadline and a timer, times branches


@lean_kernel
def _spread_back(marked: Flags, sources: Ints, targets: Ints) -> None:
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


class _Graph:
    """All the states, numbered from 0, and a step for each of their branches."""

    def __init__(self, cache: StateCache, members: Ints) -> None:
        states = cache.states[members]
        number = np.zeros(len(cache.states), np.int64)
        number[members] = np.arange(len(members))
        owners, rows = _unfolded(states["first"], states["end"])
        moves = cache.moves[rows]
        # A rate edge awaits no timer, and does not keep time from passing either.
        awaits = np.where(rows < states["rated"][owners], moves["awaits"], at.RATE_DUE)
        of_move, rows = _unfolded(moves["first"], moves["end"])
        self.sources, self.awaits = owners[of_move], awaits[of_move]
        self.targets, self._resets = number[cache.branches["target"][rows]], cache.samples.resets
        self._reset_of = cache.branches["reset"][rows]
        self.goal = states["kind"] == at.GOAL
        self.hopeful = self.goal.copy()
        _spread_back(self.hopeful, self.sources, self.targets)

    def deadlines(self) -> list[int]:
        fatal = self.hopeful[self.sources] & ~self.hopeful[self.targets]
        return [slot for slot in np.unique(self.awaits[fatal]).tolist() if slot >= at.FIRST_TIMER]

    def _resetting(self, slots: set[int]) -> Flags:
        table = self._resets
        addresses = [
            address
            for address in np.unique(self._reset_of).tolist()
            if slots.intersection(
                table[address + 1 : address + 1 + 2 * table[address] : 2].tolist()
            )
        ]
        return np.isin(self._reset_of, addresses)

    def doomed(self, deadline: int, late: int) -> Flags:
        """The states without hope while `late` is running and due after `deadline`.

        That stays so until either is reset, or until time can pass beyond the deadline.
        """
        bound = np.full(len(self.goal), deadline == at.CLOSES)
        bound[self.sources[(self.awaits == deadline) | (self.awaits == at.NOW)]] = True
        possible, frees = self.awaits != late, self._resetting({deadline, late})
        hope = self.goal | (self.hopeful & ~bound)
        hope[self.sources[possible & frees & self.hopeful[self.targets]]] = True
        _spread_back(hope, self.sources[possible & ~frees], self.targets[possible & ~frees])
        doomed: Flags = self.hopeful & ~hope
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
    members = closed_set(cache, start, _MOST_STATES, seeks_goal=False)
    pairs: dict[int, list[int]] = defaultdict(list)
    for deadline, late, states in () if members is None else _dooms(cache, members):
        for state in states.tolist():
            pairs[state] += deadline, late
    for state, words in pairs.items():
        cache.states["doom"][state] = cache.remember([len(words) // 2, *words])
    return bool(pairs)
