"""The cyclic components of an MDP, copied with their end components collapsed.

A node is a state or a maximal end component. Branches from a node to itself are dropped and the
others scaled up, which changes no reachability probability. Every strategy then leaves every
component, so the Bellman equations have just one solution.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import EPSILON, TINY, Flags, Indices, Ints
from ...core.budget import Budget
from ...core.graphs.components import Components
from ...core.graphs.digraph import Predecessors
from ...core.graphs.end_components import end_components
from ...core.graphs.rows import CHUNK, span, starts_of
from ...core.kernel import inner_kernel, lean_kernel
from .rows import Rows


class Quotient(NamedTuple):
    """A target is a node of the same component, or else the number of nodes plus a state."""

    rows: Rows
    node_start: Ints  # by component, and one more
    node_of: Indices  # by state; -1 outside the components
    may_stay: Flags  # by node: a strategy is allowed to stay in it for ever
    entered: Flags  # by node


def collapse(
    rows: Rows, instant: Flags | None, components: Components, budget: Budget
) -> tuple[Quotient, Predecessors]:
    node_start, members = components.members()
    nodes = np.arange(len(members), dtype=np.int32)
    if instant is None:
        instant = np.zeros(len(rows.branch_start) - 1, np.bool_)
    quotient = _copy(rows, instant, components, members, nodes, node_start, budget)
    predecessors = _predecessors(quotient.rows, budget)
    if len(predecessors.choice) == 0:
        return quotient, predecessors
    leader = end_components(quotient.rows.graph, budget, predecessors)
    if leader.max() < 0:
        return quotient, predecessors
    del quotient, predecessors
    leader = np.where(leader < 0, nodes, leader)
    renumbered = starts_of((leader == nodes).astype(np.int32))
    by_leader = np.argsort(leader, kind="stable")
    nodes = renumbered[leader[by_leader]].astype(np.int32)
    members, node_start = members[by_leader], renumbered[node_start]
    quotient = _copy(rows, instant, components, members, nodes, node_start, budget)
    return quotient, _predecessors(quotient.rows, budget)


def _predecessors(rows: Rows, budget: Budget) -> Predecessors:
    budget.reserve(4 * len(rows.target) + 4 * len(rows.branch_start) + 16 * len(rows.choice_start))
    return rows.graph.predecessors()


def _copy(
    rows: Rows,
    instant: Flags,
    components: Components,
    members: Indices,
    nodes: Indices,
    node_start: Ints,
    budget: Budget,
) -> Quotient:
    """`nodes` is ascending, and gives the node of each of `members`."""
    count, weights = int(node_start[-1]), len(rows.weight_low)
    first, last = rows.choice_start[members], rows.choice_start[1:][members]
    choices = int((last - first).sum())
    branches = int((rows.branch_start[last] - rows.branch_start[first]).sum())
    del first, last
    budget.reserve(
        24 * branches + 16 * weights + 4 * choices + 12 * count + 4 * len(rows.choice_start)
    )
    # Any branch may need a weight of its own. Room that stays unused takes no memory.
    copy = Rows(
        np.zeros(count + 1, np.int32),
        np.zeros(choices + 1, np.int32),
        np.empty(branches, np.int32),
        np.empty(branches, np.int32),
        np.empty(weights + branches),
        np.empty(weights + branches),
    )
    copy.weight_low[:weights], copy.weight_high[:weights] = rows.weight_low, rows.weight_high
    node_of = np.full(len(rows.choice_start) - 1, -1, np.int32)
    node_of[members] = nodes
    may_stay, entered = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    entered[nodes[components.entered[members]]] = True
    quotient = Quotient(copy, node_start, node_of, may_stay, entered)
    first_node = np.repeat(node_start[:-1].astype(np.int32), np.diff(node_start))
    stride, used = max(1, CHUNK * len(members) // (branches + 1)), np.array([0, weights])
    for at in range(0, len(members), stride):
        budget.check()
        _copy_states(rows, instant, members[at : at + stride], first_node, quotient, used)
    choices, weights = used.tolist()
    branches = copy.branch_start[choices]
    filled = Rows(
        copy.choice_start,
        copy.branch_start[: choices + 1],
        copy.target[:branches],
        copy.weight[:branches],
        copy.weight_low[:weights],
        copy.weight_high[:weights],
    )
    return quotient._replace(rows=filled)


@lean_kernel
def _copy_states(
    rows: Rows, instant: Flags, states: Indices, first_node: Indices, into: Quotient, used: Ints
) -> None:
    """`used` counts the choices and the weights of the copy."""
    copy, nodes = into.rows, len(into.may_stay)
    choices, weights = used[0], used[1]
    for state in states:
        node = into.node_of[state]
        lowest = first_node[node]
        for choice in span(rows.choice_start, state):
            first = last = copy.branch_start[choices] + 0
            loops = False
            for branch in span(rows.branch_start, choice):
                target = rows.target[branch]
                other = into.node_of[np.uint32(target)]
                if other == node:
                    loops = True
                else:
                    copy.target[np.uint32(last)] = other if other >= lowest else nodes + target
                    copy.weight[np.uint32(last)] = rows.weight[branch]
                    last += 1
            if last == first:
                into.may_stay[node] |= not instant[choice]
                continue
            if loops:
                _scale_up(copy, first, last, weights)
                weights += last - first
            choices += 1
            copy.branch_start[choices] = last
        copy.choice_start[node + 1] = choices
    used[0], used[1] = choices, weights


@inner_kernel
def _scale_up(rows: Rows, first: int, last: int, fresh: int) -> None:
    """Give the branches new weights, from `fresh` on, whose true values sum to 1."""
    total_low = total_high = 0.0
    for branch in range(first, last):
        total_low += rows.weight_low[rows.weight[branch]]
        total_high += rows.weight_high[rows.weight[branch]]
    slack = (last - first + 2) * EPSILON
    for branch in range(first, last):
        low = high = 1.0
        if last - first > 1:
            low = rows.weight_low[rows.weight[branch]] / min(total_high, 1.0) * (1 - slack)
            high = min(1.0, rows.weight_high[rows.weight[branch]] / total_low * (1 + slack) + TINY)
        rows.weight[branch] = fresh
        rows.weight_low[fresh], rows.weight_high[fresh] = low if low >= TINY else 0.0, high
        fresh += 1
