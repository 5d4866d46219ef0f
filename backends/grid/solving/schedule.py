"""The order in which tables are computed, and which nodes are computed together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.budget import Budget
from ..equations.graph import CONSTANTS, Delay, Draw, Graph, Mix, Node, Race
from .end_components import EndComponent, end_components, heights, strong_components

# A cycle with more levels than this is swept all delays at once: more sweeps, but in few batches.
_MOST_LEVELS = 200


@dataclass(frozen=True)
class Batch:
    """Nodes that differ only in whom they read, and in their probabilities."""

    nodes: list[int]
    sources: list[list[int]]  # by link, then by node
    low: Floats  # by node and link, for a `Mix`
    high: Floats


@dataclass
class Stage:
    """Nodes that read only earlier stages; or, with `feedback`, cycles that are iterated."""

    batches: list[Batch]
    feedback: list[int] = field(default_factory=list)  # read before a sweep has computed them
    end_components: list[EndComponent] = field(default_factory=list)
    last_read: list[int] = field(default_factory=list)  # tables to drop after this stage


def schedule(graph: Graph, budget: Budget) -> list[Stage]:
    nodes = graph.nodes
    sources, targets = _edges(nodes, range(len(nodes)))
    labels = strong_components(len(nodes), sources, targets)
    across = labels[sources] != labels[targets]
    levels = heights(int(labels.max()) + 1, labels[sources[across]], labels[targets[across]])
    cyclic = np.isin(labels, labels[sources[~across]])
    turn = 2 * levels[labels] + cyclic
    stages: dict[int, Stage] = {}
    for key, members in _grouped(range(len(CONSTANTS), len(nodes)), turn[len(CONSTANTS) :]).items():
        budget.check()
        stages[key] = _cycles(nodes, members) if key % 2 else Stage(_batches(nodes, members))
    last_turn = turn.copy()
    np.maximum.at(last_turn, targets, turn[sources])
    for node, key in enumerate(last_turn.tolist()):
        if node >= len(CONSTANTS) and node != graph.root:
            stages[key].last_read.append(node)
    return list(stages.values())


def _edges(nodes: Sequence[Node], members: Sequence[int]) -> tuple[Ints, Ints]:
    counts = [len(nodes[node].links) for node in members]
    targets = [link.node for node in members for link in nodes[node].links]
    return np.repeat(np.array(members, np.int64), counts), np.array(targets, np.int64)


def _grouped(members: Sequence[int], keys: Ints) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {key: [] for key in np.unique(keys).tolist()}
    for member, key in zip(members, keys.tolist(), strict=True):
        groups[key].append(member)
    return groups


def _signature(node: Node) -> tuple[object, ...]:
    shape = (
        type(node),
        tuple([axis.extent for axis in node.axes]),
        tuple([link.axes for link in node.links]),
    )
    if isinstance(node, Delay):
        return shape, node.field, node.limit, node.survivor
    if isinstance(node, Race):
        return shape, node.field, node.limit
    return (shape, node.field, node.extent) if isinstance(node, Draw) else shape


def _batches(nodes: Sequence[Node], members: Sequence[int]) -> list[Batch]:
    alike: dict[object, list[int]] = {}
    for member in members:
        node = nodes[member]
        # One signature per layout of the tables read, so that those can be stacked.
        read = tuple([axis.extent for link in node.links for axis in nodes[link.node].axes])
        alike.setdefault((_signature(node), read), []).append(member)
    batches = []
    for group in alike.values():
        links = zip(*(nodes[member].links for member in group), strict=True)
        mixes = [node for member in group if isinstance(node := nodes[member], Mix)]
        low, high = np.array([mix.low for mix in mixes]), np.array([mix.high for mix in mixes])
        batches.append(
            Batch(group, [[link.node for link in column] for column in links], low, high)
        )
    return batches


def _cycles(nodes: Sequence[Node], members: list[int]) -> Stage:
    instant = [member for member in members if not nodes[member].takes_time]
    levels, feedback = _cut_open(nodes, members, _narrows(nodes, members))
    if levels.max() > _MOST_LEVELS:
        levels, feedback = _cut_open(nodes, members, set(members) - set(instant))
    batches = [b for level in _grouped(members, levels).values() for b in _batches(nodes, level)]
    timed = [component for component in end_components(nodes, members) if component.takes_time]
    return Stage(batches, feedback, timed + end_components(nodes, instant))


def _narrows(nodes: Sequence[Node], members: list[int]) -> set[int]:
    """The nodes with the smallest tables that read larger ones. Cycles cut open there have few
    unknowns, and one sweep goes all the way round."""
    inside = set(members)
    fewest = min(len(nodes[member].axes) for member in members)
    return {
        member
        for member in members
        if len(nodes[member].axes) == fewest
        and any(len(link.axes) > fewest and link.node in inside for link in nodes[member].links)
    }


def _cut_open(nodes: Sequence[Node], members: list[int], cut: set[int]) -> tuple[Ints, list[int]]:
    """Levels for a sweep that reads old values of `cut`, and of others that close a cycle."""
    inside = set(members)
    level: dict[int, int] = {}
    feedback = set(cut)
    for start in members:
        if start in level:
            continue
        path, on_path = [(start, iter(nodes[start].links))], {start}
        while path:
            node, links = path[-1]
            for link in links:
                if link.node in on_path:
                    feedback.add(link.node)
                elif link.node in inside and link.node not in level and link.node not in cut:
                    path.append((link.node, iter(nodes[link.node].links)))
                    on_path.add(link.node)
                    break
            else:
                below = [
                    level.get(link.node, -1) for link in nodes[node].links if link.node not in cut
                ]
                level[node] = 1 + max(below, default=-1)
                on_path.remove(node)
                path.pop()
    return np.array([level[member] for member in members]), sorted(feedback)
