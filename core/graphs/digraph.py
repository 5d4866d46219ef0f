"""Directed graphs, with and without choices, and their predecessor lists."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Indices, Ints
from ..kernel import lean_kernel, prefetch
from .rows import as_indices, owners, span

_AHEAD = 24  # entries


class Digraph(NamedTuple):
    """The arcs of each vertex. A target beyond the last vertex leads out of the graph."""

    start: Indices  # by vertex, and one more
    target: Indices

    @staticmethod
    def from_arcs(size: int, sources: Ints | Indices, targets: Ints | Indices) -> Digraph:
        start, arcs = incoming(np.arange(len(sources) + 1), sources, size)
        return Digraph(start, as_indices(targets[arcs]))

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def reversed(self) -> Digraph:
        return Digraph(*incoming(self.start, self.target, self.size))


class Predecessors(NamedTuple):
    """By vertex, the choices with a branch to it."""

    start: Indices
    choice: Indices
    owner: Indices  # by choice: its vertex


class ChoiceGraph(NamedTuple):
    """At a vertex a strategy picks a choice, and then any of its branches may be taken."""

    choice_start: Indices  # by vertex, and one more
    branch_start: Indices  # by choice, and one more
    target: Indices

    @staticmethod
    def of(
        choice_start: Ints | Indices, branch_start: Ints | Indices, target: Ints | Indices
    ) -> ChoiceGraph:
        return ChoiceGraph(as_indices(choice_start), as_indices(branch_start), as_indices(target))

    @property
    def size(self) -> int:
        return len(self.choice_start) - 1

    def digraph(self) -> Digraph:
        """An arc for each branch."""
        return Digraph(self.branch_start[self.choice_start], self.target)

    def predecessors(self) -> Predecessors:
        start, choice = incoming(self.branch_start, self.target, self.size)
        return Predecessors(start, choice, owners(self.choice_start))


def incoming(start: Ints | Indices, target: Ints | Indices, size: int) -> tuple[Indices, Indices]:
    """For each target below `size`, the rows with an entry for it, in ascending order."""
    first, rows = np.zeros(size + 1, np.int32), np.empty(len(target), np.int32)
    _sort_by_target(as_indices(start), as_indices(target), first, rows)
    return first, rows[: first[size]]


@lean_kernel
def _sort_by_target(start: Indices, target: Indices, first: Indices, rows: Indices) -> None:
    size = len(first) - 1
    for vertex in target:
        if vertex < size:
            first[np.uint32(vertex)] += 1
    for vertex in range(size):
        first[vertex + 1] += first[vertex]
    for row in range(len(start) - 2, -1, -1):
        for entry in span(start, row):
            at = np.int64(entry)
            if at >= 2 * _AHEAD:  # targets may be scattered over memory
                prefetch(first, target[at - 2 * _AHEAD])
                prefetch(rows, first[min(target[at - _AHEAD], size)])
            if target[entry] < size:
                vertex = np.uint32(target[entry])
                first[vertex] -= 1
                rows[np.uint32(first[vertex])] = row
