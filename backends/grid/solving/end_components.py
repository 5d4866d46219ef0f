"""The parts of a cycle that a strategy need never leave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.budget import Budget
from ....core.graphs.digraph import ChoiceGraph
from ....core.graphs.end_components import end_components as component_leaders
from ..equations.graph import UNKNOWN, Choice, Link, Node


@dataclass(frozen=True)
class EndComponent:
    """Nodes among which a strategy can stay for ever, whatever the timers' values."""

    members: list[int]
    exits: list[tuple[int, Link]]  # a choice, and one of its links that leads out
    takes_time: bool


def end_components(
    nodes: Sequence[Node], among: Sequence[int], budget: Budget
) -> list[EndComponent]:
    """The maximal ones. A draw that falls off its axis is unknown, but it does not leave."""
    if not among:
        return []
    local = {node: index for index, node in enumerate(among)}
    choice_start, branch_start = [0], [0]
    targets: list[int] = []
    for node in map(nodes.__getitem__, among):
        read = [local.get(link.node, len(among)) for link in node.links if link != UNKNOWN]
        for branches in [[target] for target in read] if isinstance(node, Choice) else [read]:
            targets += branches
            branch_start.append(len(targets))
        choice_start.append(len(branch_start) - 1)
    rows = (np.array(each, np.int32) for each in (choice_start, branch_start, targets))
    leaders = component_leaders(ChoiceGraph(*rows), budget).tolist()
    groups: dict[int, list[int]] = {}
    for member, leader in zip(among, leaders, strict=True):
        if leader >= 0:
            groups.setdefault(leader, []).append(member)
    return [_end_component(nodes, members) for members in groups.values()]


def _end_component(nodes: Sequence[Node], members: list[int]) -> EndComponent:
    within = {UNKNOWN.node, *members}
    exits = [(n, link) for n in members for link in nodes[n].links if link.node not in within]
    return EndComponent(members, exits, any(nodes[node].takes_time for node in members))
