"""Maximal end components: the sets in which a strategy can stay for ever and get everywhere."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Indices
from ..budget import Budget
from ..kernel import inline_kernel, lean_kernel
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
    parts = _Parts(
        np.append(np.zeros(size, np.int32), np.int32(-1)),
        np.ones(size, np.bool_),
        np.zeros(choices, np.bool_),
        np.diff(graph.choice_start),
        np.empty(size, np.int32),
    )
    doubtful, arcs = np.arange(size, dtype=np.int32), None
    while _discard_leaving(graph, predecessors, doubtful, parts):
        if arcs is None:  # most graphs never get here, and are spared the copy
            graph = graph._replace(target=graph.target.copy())
            arcs = graph.digraph()
        _cut_discarded(graph, doubtful, parts)
        doubtful = doubtful[parts.broken[parts.leader[doubtful]]]
        doubtful = doubtful[parts.choices_left[doubtful] > 0]
        if not len(doubtful):
            break
        start, members = find_components(arcs, budget, doubtful).members()
        parts.leader[doubtful], parts.broken[doubtful] = doubtful, False
        parts.leader[members] = np.repeat(members[start[1:] - 1], np.diff(start))
    return np.where(parts.choices_left > 0, parts.leader[:size], np.int32(-1))


@inline_kernel
def _stays(leader: Indices, vertex: int, target: int) -> bool:
    return bool(leader[np.uint32(min(target, len(leader) - 1))] == leader[vertex])


@lean_kernel
def _discard_leaving(
    graph: ChoiceGraph, predecessors: Predecessors, vertices: Indices, parts: _Parts
) -> bool:
    """Discard the choices that may leave their part, or lead to a vertex left without choices.

    Returns whether any of the vertices keeps a choice.
    """
    leader, _, discarded, choices_left, queue = parts
    queued, count = 0, len(vertices)
    for vertex in vertices:
        for choice in span(graph.choice_start, vertex):
            if not discarded[choice]:
                stays = True
                for branch in span(graph.branch_start, choice):
                    stays &= _stays(leader, vertex, graph.target[branch])
                discarded[choice] = not stays
                choices_left[vertex] -= not stays
        if choices_left[vertex] == 0:
            queue[queued] = vertex
            queued += 1
    return attract(predecessors, discarded, choices_left, queue[:count], queued) < count


@lean_kernel
def _cut_discarded(graph: ChoiceGraph, vertices: Indices, parts: _Parts) -> None:
    """Turn the branches of discarded choices to the outside."""
    for vertex in vertices:
        part = parts.leader[vertex]
        for choice in span(graph.choice_start, vertex):
            if parts.discarded[choice]:
                for branch in span(graph.branch_start, choice):
                    if not parts.broken[part]:
                        parts.broken[part] = _stays(parts.leader, vertex, graph.target[branch])
                    graph.target[branch] = len(parts.choices_left)
