"""Strongly connected components, by Pearce's variant of Tarjan's search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Indices, Ints
from ...core.budget import Budget
from ...core.kernel import lean_kernel
from .rows import CHUNK, Rows

_FINISHED = np.iinfo(np.int32).max
_BYTES_PER_STATE = 16


class Components(NamedTuple):
    """The states reached, each component after all that it leads to.

    Within a component they are in the order in which the search left them, so that most branches
    lead backwards. Only components with a cycle are listed; each is `order[first:last]`.
    """

    order: Indices
    first: Ints
    last: Ints
    entered: Flags  # by state: it is a root, or a branch from another component leads to it


class _Search(NamedTuple):
    rank: Indices  # by state: 0, then the lowest number that it is known to reach, then finished
    listed: Flags  # by state: its component is to be listed
    path: Indices
    number: Indices  # by depth
    cursor: Ints  # by depth: the next branch
    pending: Indices  # left by the search, but their component is still open
    # Roots tried, depth, states numbered, pending states, ordered states, listed components.
    counts: Ints


def find_components(
    rows: Rows, roots: Indices, budget: Budget, listed: Flags | None = None
) -> Components:
    """Branches to the state after the last are ignored. States in `listed` count as cycles."""
    states = len(rows.choice_start) - 1
    budget.reserve(_BYTES_PER_STATE * states)
    rank = np.zeros(states + 1, np.int32)
    rank[states] = _FINISHED
    search = _Search(
        rank,
        np.zeros(states, np.bool_) if listed is None else listed.copy(),
        np.empty(states, np.int32),
        np.empty(states, np.int32),
        np.empty(states, np.int64),
        np.empty(states, np.int32),
        np.zeros(6, np.int64),
    )
    found = Components(
        np.empty(states, np.int32),
        np.empty(states, np.int64),
        np.empty(states, np.int64),
        np.zeros(states + 1, np.bool_),
    )
    found.entered[roots] = True
    while not _search(rows, roots, search, found, CHUNK):
        budget.reserve()
    ordered, count = search.counts[4:]
    return Components(found.order[:ordered], found.first[:count], found.last[:count], found.entered)


@lean_kernel
def _search(rows: Rows, roots: Indices, search: _Search, found: Components, work: int) -> bool:
    rank, listed, path, number, cursor, pending, counts = search
    tried, depth, numbered = counts[0], counts[1], counts[2]
    waiting, ordered, components = counts[3], counts[4], counts[5]
    while work > 0 and (depth > 0 or tried < len(roots)):
        if depth == 0:
            fresh = roots[tried] if rank[roots[tried]] == 0 else -1
            tried += 1
        else:
            state, fresh = path[depth - 1], -1
            lowest = rank[state]
            end = rows.branch_start[rows.choice_start[state + 1]]
            work -= 1
            for branch in range(np.uint64(cursor[depth - 1]), np.uint64(end)):
                target = np.uint32(rows.target[branch])
                work -= 1
                if rank[target] == _FINISHED:
                    found.entered[target] = True
                elif rank[target] == 0:
                    fresh, cursor[depth - 1] = rows.target[branch], branch
                    break
                else:
                    lowest = min(lowest, rank[target])
                    listed[state] = True
            rank[state] = lowest
            if fresh < 0:
                depth -= 1
                pending[waiting] = state
                waiting += 1
                if lowest == number[depth]:
                    bottom = waiting - 1
                    while bottom > 0 and rank[pending[bottom - 1]] >= lowest:
                        bottom -= 1
                    if listed[state]:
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
            path[depth], cursor[depth] = fresh, rows.branch_start[rows.choice_start[fresh]]
            depth += 1
    counts[0], counts[1], counts[2] = tried, depth, numbered
    counts[3], counts[4], counts[5] = waiting, ordered, components
    return bool(depth == 0 and tried == len(roots))
