"""Strongly connected components, by Pearce's variant of Tarjan's search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Indices, Ints, mapped_zeros
from ..budget import Budget
from ..kernel import lean_kernel, prefetch
from .digraph import Digraph
from .rows import CHUNK, as_indices, join_ranges, span

_FINISHED = np.iinfo(np.int32).max
_BYTES_PER_VERTEX = 16
_AHEAD = 8


class Components(NamedTuple):
    """The vertices reached, each component after all that it leads to.

    Within a component they are in the order in which the search left them, so that most arcs lead
    backwards. Only components with a cycle are listed; each is `order[first:last]`.
    """

    order: Indices
    first: Indices
    last: Indices
    entered: Flags  # by vertex: an arc from another component leads to it

    def members(self) -> tuple[Ints, Indices]:
        """The listed components as compressed rows of vertices."""
        start, positions = join_ranges(self.first, self.last)
        return start, self.order[positions]

    def numbers(self) -> Indices:
        """By vertex, its component's place among all of them; -1 if it was not reached."""
        opens = np.ones(len(self.order), np.bool_)
        opens[join_ranges(self.first + 1, self.last)[1]] = False
        numbers = np.full(len(self.entered), -1, np.int32)
        numbers[self.order] = np.cumsum(opens, dtype=np.int32) - 1
        return numbers


class _Search(NamedTuple):
    rank: Indices  # by vertex: 0, then the lowest number that it is known to reach, then finished
    listed: Flags  # by vertex: its component is to be listed
    path: Indices
    number: Indices  # by depth
    cursor: Indices  # by depth: the next arc
    pending: Indices  # left by the search, but their component is still open
    # Roots tried, depth, vertices numbered, pending vertices, ordered vertices, listed components.
    counts: Ints


def find_components(
    graph: Digraph, budget: Budget, roots: Ints | Indices | None = None, listed: Flags | None = None
) -> Components:
    """Search from each root in turn, or from every vertex. Those in `listed` count as cycles."""
    size = graph.size
    budget.reserve(_BYTES_PER_VERTEX * size)
    roots = np.arange(size, dtype=np.int32) if roots is None else as_indices(roots)
    search = _Search(
        mapped_zeros(size, np.int32),
        np.zeros(size, np.bool_) if listed is None else listed.copy(),
        mapped_zeros(size, np.int32),
        mapped_zeros(size, np.int32),
        mapped_zeros(size, np.int32),
        mapped_zeros(size, np.int32),
        np.zeros(6, np.int64),
    )
    found = Components(
        mapped_zeros(size, np.int32),
        mapped_zeros(size, np.int32),
        mapped_zeros(size, np.int32),
        np.zeros(size, np.bool_),
    )
    while not _search(graph, roots, search, found, CHUNK):
        budget.reserve()
    ordered, count = search.counts[4:]
    first, last = found.first[:count].copy(), found.last[:count].copy()
    return Components(found.order[:ordered], first, last, found.entered)


def heights(graph: Digraph, components: Components) -> Indices:
    """By vertex reached, the most arcs between components that a path from it can take."""
    numbers, height = components.numbers(), np.zeros(graph.size, np.int32)
    _raise_heights(graph, components.order, numbers, height)
    return height[numbers]


@lean_kernel
def _raise_heights(graph: Digraph, order: Indices, numbers: Indices, height: Indices) -> None:
    for vertex in order:
        own = numbers[vertex]
        for arc in span(graph.start, vertex):
            if graph.target[arc] < len(numbers) and numbers[graph.target[arc]] != own:
                height[own] = max(height[own], height[numbers[graph.target[arc]]] + 1)


@lean_kernel
def _search(graph: Digraph, roots: Indices, search: _Search, found: Components, work: int) -> bool:
    rank, listed, path, number, cursor, pending, counts = search
    tried, depth, numbered = counts[0], counts[1], counts[2]
    waiting, ordered, components = counts[3], counts[4], counts[5]
    while work > 0 and (depth > 0 or tried < len(roots)):
        work -= 1
        if depth == 0:
            fresh = roots[tried] if rank[roots[tried]] == 0 else -1
            tried += 1
        else:
            vertex, fresh = path[depth - 1], -1
            lowest = rank[vertex]
            for arc in range(np.uint64(cursor[depth - 1]), np.uint64(graph.start[vertex + 1])):
                target = np.uint32(graph.target[arc])
                work -= 1
                if target >= len(rank):
                    continue
                prefetch(graph.start, target)
                if rank[target] == _FINISHED:
                    found.entered[target] = True
                elif rank[target] == 0:
                    fresh, cursor[depth - 1] = graph.target[arc], arc
                    break
                else:
                    lowest = min(lowest, rank[target])
                    listed[vertex] = True
            rank[vertex] = lowest
            if fresh < 0:
                depth -= 1
                if depth >= _AHEAD:  # the way back up a long path has left the cache
                    prefetch(graph.target, cursor[depth - _AHEAD])
                    prefetch(graph.start, path[depth - _AHEAD])
                    prefetch(rank, path[depth - _AHEAD])
                pending[waiting] = vertex
                waiting += 1
                if lowest == number[depth]:
                    bottom = waiting - 1
                    while bottom > 0 and rank[pending[bottom - 1]] >= lowest:
                        bottom -= 1
                    if listed[vertex]:
                        found.first[components] = ordered
                        found.last[components] = ordered + waiting - bottom
                        components += 1
                    for at in range(bottom, waiting):
                        rank[pending[at]] = _FINISHED
                        found.order[ordered] = pending[at]
                        ordered += 1
                    waiting = bottom
        if fresh >= 0:
            numbered += 1
            rank[fresh] = number[depth] = numbered
            path[depth], cursor[depth] = fresh, graph.start[fresh]
            depth += 1
    counts[0], counts[1], counts[2] = tried, depth, numbered
    counts[3], counts[4], counts[5] = waiting, ordered, components
    return bool(depth == 0 and tried == len(roots))
