"""What can be reached, and from where it can be forced."""

from __future__ import annotations

import numpy as np

from ..arrays import Flags, Indices, Ints, mapped_zeros
from ..kernel import inline_kernel, inner_kernel, lean_kernel, prefetch
from .digraph import Digraph, Predecessors
from .rows import as_indices, span

_AHEAD = 8


def reachable(graph: Digraph, roots: Flags) -> Flags:
    """The roots and all that they lead to. On the reversed graph, all that lead to them."""
    return _search(graph, np.flatnonzero(roots))[1]


def breadth_first(graph: Digraph, roots: Ints | Indices) -> Indices:
    """The roots, which are distinct, and all that they lead to, nearest first."""
    return _search(graph, roots)[0]


def _search(graph: Digraph, roots: Ints | Indices) -> tuple[Indices, Flags]:
    queue, seen = mapped_zeros(graph.size, np.int32), np.zeros(graph.size, np.bool_)
    queue[: len(roots)], seen[roots] = as_indices(roots), True
    return queue[: _spread(graph, seen, queue, len(roots))], seen


@inline_kernel
def _fetch_ahead(start: Indices, entries: Indices, queue: Indices, done: int, queued: int) -> None:
    """The rows of queued vertices may be scattered over memory, so they are fetched early."""
    if done + 2 * _AHEAD < queued:
        prefetch(start, queue[done + 2 * _AHEAD])
        prefetch(entries, start[np.uint32(queue[done + _AHEAD])])


@lean_kernel
def _spread(graph: Digraph, seen: Flags, queue: Indices, queued: int) -> int:
    done = 0
    while done < queued < len(queue):
        _fetch_ahead(graph.start, graph.target, queue, done, queued)
        for arc in span(graph.start, queue[done]):
            target = np.uint32(graph.target[arc])
            if target < len(seen) and not seen[target]:
                seen[target], queue[queued] = True, target
                queued += 1
        done += 1
    return queued


@inner_kernel
def attract(
    predecessors: Predecessors, hit: Flags, missing: Indices, queue: Indices, queued: int
) -> int:
    """Grow an attractor from the first `queued` vertices of `queue`, at most until that is full.

    A choice is hit once one of its branches leads into the attractor, and a vertex joins when as
    many more of its choices are hit as it is `missing`. Returns the attractor's size.
    """
    done = 0
    while done < queued < len(queue):
        _fetch_ahead(predecessors.start, predecessors.choice, queue, done, queued)
        for entry in span(predecessors.start, queue[done]):
            choice = np.uint32(predecessors.choice[entry])
            if not hit[choice]:
                hit[choice], vertex = True, np.uint32(predecessors.owner[choice])
                missing[vertex] -= 1
                if missing[vertex] == 0:
                    queue[queued] = vertex
                    queued += 1
        done += 1
    return queued
