"""Which timers a guard may still read before they are next reset."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Flags, Indices, Ints
from ..flat import FlatSA
from ..kernel import lean_kernel

_BITS = 64


def live_timers(automaton: FlatSA) -> Flags:
    """By location and timer. The automaton's own `live` is not read."""
    count, timers = automaton.locations, len(automaton.timers)
    if not timers:
        return np.zeros((count, 0), np.bool_)
    edge_source = np.repeat(np.arange(count, dtype=np.int32), np.diff(automaton.edge_start))
    source = np.repeat(edge_source, np.diff(automaton.branch_start))
    read = _bit_sets(automaton.guards, timers)
    reset = _bit_sets([[timer for timer, _ in pairs] for pairs in automaton.resets], timers)
    live = np.zeros((count, read.shape[1]), np.int64)
    np.bitwise_or.at(live, edge_source, read[automaton.edge_guard])
    # The branches into each location, as linked lists.
    first, following = np.full(count, -1, np.int64), np.empty(len(source), np.int64)
    pending, waiting = np.arange(count, dtype=np.int32), np.ones(count, np.bool_)
    targets, resets = automaton.branch_target, automaton.branch_reset
    _propagate(live, reset, source, targets, resets, first, following, pending, waiting)
    bits = np.unpackbits(live.astype("<i8").view(np.uint8), axis=1, count=timers, bitorder="little")
    return bits.view(np.bool_)


def _bit_sets(sets: Sequence[Iterable[int]], timers: int) -> Ints:
    words = np.zeros((len(sets), -(-timers // _BITS)), np.uint64)
    for row, members in zip(words, sets, strict=True):
        for timer in members:
            row[timer // _BITS] |= np.uint64(1 << timer % _BITS)
    return words.view(np.int64)


@lean_kernel
def _propagate(
    live: Ints,
    reset: Ints,
    source: Indices,
    target: Indices,
    branch_reset: Indices,
    first: Ints,
    following: Ints,
    pending: Indices,
    waiting: Flags,
) -> None:
    for branch in range(len(source)):
        following[branch], first[target[branch]] = first[target[branch]], branch
    size = len(pending)
    while size:
        size -= 1
        location = pending[size]
        waiting[location] = False
        branch = first[location]
        while branch >= 0:
            before = source[branch]
            for word in range(live.shape[1]):
                new = (
                    live[location, word] & ~reset[branch_reset[branch], word] & ~live[before, word]
                )
                live[before, word] |= new
                if new and not waiting[before]:
                    waiting[before], pending[size] = True, before
                    size += 1
            branch = following[branch]
