"""Maximal end components: the sets in which a strategy can stay for ever and get everywhere."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Indices
from ..budget import Budget
from ..kernel import lean_kernel
from .components import find_components
from .digraph import ChoiceGraph, Predecessors
from .reachability import attract
from .rows import span


class _Parts(NamedTuple):
    """No end component spans two parts, or has a discarded choice."""

    leader: Indices  # by vertex: one that stands for its part. One more, -1, is for the outside.
    broken: Flags  # by leader: the part has lost an arc, so it may no longer be connected
    discarded: Flags  # by choice
    choices_left: Indices  # by vertex
    queue: Indices


def end_components(
    graph: ChoiceGraph, budget: Budget, predecessors: Predecessors | None = None
) -> Indices:
    """By vertex, one vertex that stands for its maximal end component; -1 if it is in none."""
    size, choices = graph.size, len(graph.branch_start) - 1
    budget.reserve(4 * len(graph.target) + choices + 24 * size)
    predecessors = predecessors or graph.predecessors()
    graph = graph._replace(target=np.minimum(graph.target, np.int32(size)))
    parts = _Parts(
        np.append(np.zeros(size, np.int32), np.int32(-1)),
        np.ones(size, np.bool_),
        np.zeros(choices, np.bool_),
        np.diff(graph.choice_start),
        np.empty(size, np.int32),
    )
    arcs, doubtful = graph.digraph(), np.arange(size, dtype=np.int32)
    while True:
        _discard_leaving(graph, predecessors, doubtful, parts)
        doubtful = doubtful[parts.broken[parts.leader[doubtful]]]
        doubtful = doubtful[parts.choices_left[doubtful] > 0]
        if not len(doubtful):
            return np.where(parts.choices_left > 0, parts.leader[:size], np.int32(-1))
        found = find_components(arcs, budget, doubtful)
        start, members = found.members()
        parts.leader[doubtful], parts.broken[doubtful] = doubtful, False
        parts.leader[members] = np.repeat(members[start[1:] - 1], np.diff(start))


@lean_kernel
def _discard_leaving(
    graph: ChoiceGraph, predecessors: Predecessors, vertices: Indices, parts: _Parts
) -> None:
    """Discard the choices that may leave their part, or lead to a vertex left without choices.

    Their branches are then turned to the outside.
    """
    leader, broken, discarded, choices_left, queue = parts
    queued = 0
    for vertex in vertices:
        for choice in span(graph.choice_start, vertex):
            if not discarded[choice]:
                leaves = False
                for branch in span(graph.branch_start, choice):
                    leaves |= leader[np.uint32(graph.target[branch])] != leader[vertex]
                discarded[choice] = leaves
                choices_left[vertex] -= leaves
        if choices_left[vertex] == 0:
            queue[queued] = vertex
            queued += 1
    count = len(vertices)
    if attract(predecessors, discarded, choices_left, queue[:count], queued) == count:
        return
    for vertex in vertices:
        for choice in span(graph.choice_start, vertex):
            if discarded[choice]:
                for branch in span(graph.branch_start, choice):
                    if not broken[leader[vertex]]:
                        broken[leader[vertex]] = leader[graph.target[branch]] == leader[vertex]
                    graph.target[branch] = len(choices_left)
