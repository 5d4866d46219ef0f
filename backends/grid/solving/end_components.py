"""Graph analysis: strongly connected components and end components."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_array

from ....core.arrays import Ints
from ..equations.graph import UNKNOWN, Choice, Link, Node


def _matrix(size: int, sources: Ints, targets: Ints) -> csr_array:
    return csr_array((np.ones(len(sources), np.bool_), (sources, targets)), shape=(size, size))


def strong_components(size: int, sources: Ints, targets: Ints) -> Ints:
    _, labels = csgraph.connected_components(_matrix(size, sources, targets), connection="strong")
    return labels.astype(np.int64)


def heights(size: int, sources: Ints, targets: Ints) -> Ints:
    """In an acyclic graph, the length of the longest path from each vertex."""
    readers = _matrix(size, targets, sources)
    starts, indices = readers.indptr.tolist(), readers.indices.tolist()
    waiting = np.bincount(readers.indices, minlength=size).tolist()
    height = [0] * size
    ready = [vertex for vertex in range(size) if not waiting[vertex]]
    for vertex in ready:
        for reader in indices[starts[vertex] : starts[vertex + 1]]:
            waiting[reader] -= 1
            if not waiting[reader]:
                height[reader] = height[vertex] + 1
                ready.append(reader)
    return np.array(height, np.int64)


@dataclass(frozen=True)
class EndComponent:
    """Nodes among which a strategy can stay for ever, whatever the timers' values."""

    members: list[int]
    exits: list[tuple[int, Link]]  # a choice, and one of its links that leads out
    takes_time: bool


def end_components(nodes: Sequence[Node], among: Sequence[int]) -> list[EndComponent]:
    """The maximal ones. A draw that falls off its axis is unknown, but it does not leave."""
    size = len(among)
    local = {node: index for index, node in enumerate(among)}
    pairs = [
        (index, local.get(link.node, size))
        for node, index in local.items()
        for link in nodes[node].links
        if link != UNKNOWN
    ]
    sources, targets = np.array(pairs, np.int64).reshape(-1, 2).T
    chooses = np.array([isinstance(nodes[node], Choice) for node in among] + [False])
    alive = np.arange(size + 1) < size
    inside = alive[targets]
    while True:
        labels = strong_components(size + 1, sources[inside], targets[inside])
        before = inside
        inside = inside & (labels[sources] == labels[targets])
        while True:
            stays = np.bincount(sources[inside], minlength=size + 1) > 0
            leaves = np.bincount(sources[~inside], minlength=size + 1) > 0
            remaining = alive & stays & (chooses | ~leaves)
            if np.array_equal(remaining, alive):
                break
            alive = remaining
            inside = inside & alive[sources] & alive[targets]
        if np.array_equal(inside, before):
            break
    groups: dict[int, list[int]] = {}
    for index in np.flatnonzero(alive).tolist():
        groups.setdefault(int(labels[index]), []).append(among[index])
    return [_end_component(nodes, members) for members in groups.values()]


def _end_component(nodes: Sequence[Node], members: list[int]) -> EndComponent:
    within = {UNKNOWN.node, *members}
    exits = [(n, link) for n in members for link in nodes[n].links if link.node not in within]
    return EndComponent(members, exits, any(nodes[node].takes_time for node in members))
