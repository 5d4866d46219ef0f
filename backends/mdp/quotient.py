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
from ...core.kernel import inner_kernel, lean_kernel
from .components import Components, find_components
from .rows import CHUNK, Rows, join_ranges, owners, span, starts_of


class Quotient(NamedTuple):
    """A target is a node of the same component, or else the number of nodes plus a state."""

    rows: Rows
    node_start: Ints  # by component, and one more
    node_of: Indices  # by state; -1 outside the components
    may_stay: Flags  # by node: a strategy is allowed to stay in it for ever
    entered: Flags  # by node


class Sources(NamedTuple):
    """By node, the choices with a branch to it."""

    start: Ints
    choice: Indices
    owner: Indices  # by choice


def collapse(
    rows: Rows, instant: Flags | None, components: Components, budget: Budget
) -> tuple[Quotient, Sources]:
    node_start, positions = join_ranges(components.first, components.last)
    members = components.order[positions]
    del positions
    nodes = np.arange(len(members), dtype=np.int32)
    if instant is None:
        instant = np.zeros(len(rows.branch_start) - 1, np.bool_)
    quotient = _copy(rows, instant, components, members, nodes, node_start, budget)
    sources = _sources(quotient.rows, budget)
    leader = _end_components(quotient.rows, sources, budget)
    if leader is None:
        return quotient, sources
    del quotient, sources
    renumbered = starts_of((leader == nodes).astype(np.int64))
    by_leader = np.argsort(leader, kind="stable")
    nodes = renumbered[leader[by_leader]].astype(np.int32)
    members, node_start = members[by_leader], renumbered[node_start]
    quotient = _copy(rows, instant, components, members, nodes, node_start, budget)
    return quotient, _sources(quotient.rows, budget)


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
    count = int(node_start[-1])
    first, last = rows.choice_start[members], rows.choice_start[1:][members]
    choices = int((last - first).sum())
    branches = int((rows.branch_start[last] - rows.branch_start[first]).sum())
    del first, last
    budget.reserve(20 * branches + 8 * choices + 16 * count + 4 * len(rows.choice_start))
    copy = Rows(
        np.zeros(count + 1, np.int64),
        np.zeros(choices + 1, np.int64),
        np.empty(branches, np.int32),
        np.empty(branches),
        np.empty(branches),
    )
    node_of = np.full(len(rows.choice_start) - 1, -1, np.int32)
    node_of[members] = nodes
    may_stay, entered = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    entered[nodes[components.entered[members]]] = True
    quotient = Quotient(copy, node_start, node_of, may_stay, entered)
    first_node = np.repeat(node_start[:-1].astype(np.int32), np.diff(node_start))
    stride, choices = max(1, CHUNK * len(members) // (branches + 1)), 0
    for at in range(0, len(members), stride):
        budget.check()
        chunk = members[at : at + stride]
        choices = _copy_states(rows, instant, chunk, first_node, quotient, choices)
    kept = slice(copy.branch_start[choices])
    branch_start = copy.branch_start[: choices + 1]
    copy = Rows(copy.choice_start, branch_start, copy.target[kept], copy.low[kept], copy.high[kept])
    return quotient._replace(rows=copy)


@lean_kernel
def _copy_states(
    rows: Rows, instant: Flags, states: Indices, first_node: Indices, into: Quotient, choices: int
) -> int:
    copy, nodes = into.rows, len(into.may_stay)
    for state in states:
        node = into.node_of[state]
        for choice in span(rows.choice_start, state):
            first = last = copy.branch_start[choices]
            leave_low = leave_high = 0.0
            for branch in range(rows.branch_start[choice], rows.branch_start[1:][choice]):
                target = rows.target[branch]
                other = into.node_of[target]
                if other != node:
                    copy.target[last] = other if other >= first_node[node] else nodes + target
                    copy.low[last], copy.high[last] = rows.low[branch], rows.high[branch]
                    leave_low += rows.low[branch]
                    leave_high += rows.high[branch]
                    last += 1
            if last == first:
                into.may_stay[node] |= not instant[choice]
                continue
            if last - first < rows.branch_start[1:][choice] - rows.branch_start[choice]:
                _scale_up(copy, first, last, leave_low, leave_high)
            choices += 1
            copy.branch_start[choices] = last
        copy.choice_start[node + 1] = choices
    return choices


@inner_kernel
def _scale_up(rows: Rows, first: int, last: int, total_low: float, total_high: float) -> None:
    slack = (last - first + 2) * EPSILON
    for branch in range(first, last):
        if last - first == 1:
            rows.low[branch] = rows.high[branch] = 1.0
        else:
            low = rows.low[branch] / min(total_high, 1.0) * (1 - slack)
            rows.low[branch] = low if low >= TINY else 0.0
            rows.high[branch] = min(1.0, rows.high[branch] / total_low * (1 + slack) + TINY)


def _sources(rows: Rows, budget: Budget) -> Sources:
    nodes = len(rows.choice_start) - 1
    budget.reserve(4 * len(rows.target) + 4 * len(rows.branch_start) + 24 * nodes)
    sources = Sources(
        np.zeros(nodes + 1, np.int64),
        np.empty(np.count_nonzero(rows.target < nodes), np.int32),
        owners(rows.choice_start),
    )
    if nodes:
        _sort_by_target(rows, sources)
    return sources


@lean_kernel
def _sort_by_target(rows: Rows, sources: Sources) -> None:
    nodes = len(rows.choice_start) - 1
    for target in rows.target:
        if target < nodes:
            sources.start[target] += 1
    for node in range(nodes):
        sources.start[node + 1] += sources.start[node]
    for choice in range(len(rows.branch_start) - 1):
        for branch in span(rows.branch_start, choice):
            target = rows.target[branch]
            if target < nodes:
                sources.start[target] -= 1
                sources.choice[sources.start[target]] = choice


def _end_components(rows: Rows, sources: Sources, budget: Budget) -> Indices | None:
    """By node, one node that stands for its maximal end component; None if all stand alone."""
    nodes = len(rows.choice_start) - 1
    if len(sources.choice) == 0:
        return None
    budget.reserve(4 * len(rows.target) + len(rows.branch_start) + 24 * nodes)
    inner = rows._replace(target=np.minimum(rows.target, np.int32(nodes)))
    kept = np.ones(len(rows.branch_start) - 1, np.bool_)
    choices_left = np.diff(rows.choice_start)
    leader = np.zeros(nodes + 1, np.int32)
    leader[nodes] = -1
    stack = np.empty(nodes, np.int32)
    _discard_leaving(inner, sources, leader, kept, choices_left, stack)
    while len(candidates := np.flatnonzero(choices_left).astype(np.int32)):
        found = find_components(inner, candidates, budget)
        leader[:nodes] = np.arange(nodes)
        _, positions = join_ranges(found.first, found.last)
        leaders = found.order[found.last - 1]
        leader[found.order[positions]] = np.repeat(leaders, found.last - found.first)
        if not _discard_leaving(inner, sources, leader, kept, choices_left, stack):
            return leader[:nodes]
    return None


@lean_kernel
def _discard_leaving(
    rows: Rows, sources: Sources, part: Indices, kept: Flags, choices_left: Ints, stack: Indices
) -> bool:
    """Discard the choices that may leave their part, or lead to a node left without choices."""
    nodes, depth, changed = len(choices_left), 0, False
    for choice in range(len(kept)):
        node = sources.owner[choice]
        if kept[choice]:
            for branch in span(rows.branch_start, choice):
                if part[rows.target[branch]] != part[node]:
                    kept[choice], changed = False, True
            if not kept[choice]:
                choices_left[node] -= 1
                if choices_left[node] == 0:
                    stack[depth] = node
                    depth += 1
    while depth > 0:
        depth -= 1
        for entry in span(sources.start, stack[depth]):
            choice = sources.choice[entry]
            if kept[choice]:
                kept[choice], node = False, sources.owner[choice]
                choices_left[node] -= 1
                if choices_left[node] == 0:
                    stack[depth] = node
                    depth += 1
    for choice in range(len(kept)):
        if not kept[choice]:
            for branch in span(rows.branch_start, choice):
                rows.target[branch] = nodes
    return changed
