"""Breadth-first construction of the abstraction, in chunks between which the budget is checked."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Flags, Indices, Ints
from ...core.budget import Budget, Exhausted
from ...core.kernel import inline_kernel, lean_kernel
from .rules import (
    earliest_enabling,
    elapse,
    expire,
    forced_edge,
    longest_wait,
    may_fail,
    may_miss_bound,
    wait_within_bound,
)
from .states import (
    FIRST_TIMER,
    LOCATION,
    MARKS,
    MAY_HAVE_EXPIRED,
    PENDING,
    SPARE_WORDS,
    TIME_HIGH,
    TIME_LOW,
    TIMER_FIELDS,
    Layout,
    number_states,
    pack,
    rehash,
    unpack,
)
from .tables import END_CELL, FIRST_CELL, NEXT_DRAW, TIMER, Graph, Tables

# What a choice does, where it is not one of the automaton's edges.
DRAW, MISS_BOUND, STILL_RUNNING = -1, -2, -3
# The entries of `Space.counts`.
EXPANDED, STATES, CHOICES, BRANCHES, BATCHED = range(5)

MAX_STATES = 2**30
FIELDS_PER_CHUNK = 2**23
FIRST_CAPACITY = 2**12
BATCH = 256


class Space(NamedTuple):
    """The MDP so far. All arrays have room to spare."""

    counts: Ints
    slots: Ints
    keys: Ints
    batch: Ints  # the targets of the latest branches, not yet numbered
    choice_start: Ints
    branch_start: Ints
    move: Indices  # by choice: an edge, DRAW, MISS_BOUND or STILL_RUNNING
    instant: Flags
    target: Indices
    weight: Indices  # by branch: an index into the tables' weights


class _Scratch(NamedTuple):
    state: Ints  # the one being expanded; at first the initial one
    after: Ints  # once time has passed
    entered: Ints  # once a branch is taken
    watched: Flags


@inline_kernel
def _set_cell(graph: Graph, state: Ints, draw: int, cell: int) -> None:
    timer = FIRST_TIMER + TIMER_FIELDS * graph.draws[draw, TIMER]
    for field in range(TIMER_FIELDS):
        state[timer + field] = graph.cells[cell, field]


@inline_kernel
def _queue_draws(graph: Graph, state: Ints, draw: int) -> None:
    """Make the draws that have one outcome, up to the first that has several and matters."""
    while draw:
        if graph.live[state[LOCATION], graph.draws[draw, TIMER]]:
            if graph.draws[draw, END_CELL] - graph.draws[draw, FIRST_CELL] > 1:
                break
            _set_cell(graph, state, draw, graph.draws[draw, FIRST_CELL])
        draw = graph.draws[draw, NEXT_DRAW]
    state[PENDING] = draw


@inline_kernel
def _enter(graph: Graph, before: Ints, branch: int, state: Ints) -> None:
    """Follow a branch, forgetting the timers that are redrawn or will not be read."""
    location, draw = graph.branch_target[branch], graph.branch_draw[branch]
    for field in range(len(state)):
        state[field] = before[field]
    state[LOCATION] = location
    if graph.final[location]:
        state[TIME_LOW] = state[TIME_HIGH] = 0
    for timer in range(graph.live.shape[1]):
        if not graph.live[location, timer]:
            expire(state, FIRST_TIMER + TIMER_FIELDS * timer)
    later = draw
    while later:
        expire(state, FIRST_TIMER + TIMER_FIELDS * graph.draws[later, TIMER])
        later = graph.draws[later, NEXT_DRAW]
    _queue_draws(graph, state, draw)


@inline_kernel
def _add_branch(layout: Layout, space: Space, state: Ints, weight: int) -> None:
    counts = space.counts
    pack(layout, state, space.batch, counts[BATCHED])
    counts[BATCHED] += 1
    space.weight[counts[BRANCHES]] = weight
    counts[BRANCHES] += 1


@inline_kernel
def _close_choice(space: Space, move: int, instant: bool) -> None:
    counts = space.counts
    space.move[counts[CHOICES]] = move
    space.instant[counts[CHOICES]] = instant
    counts[CHOICES] += 1
    space.branch_start[counts[CHOICES]] = counts[BRANCHES]


@inline_kernel
def _expand_draw(graph: Graph, layout: Layout, space: Space, scratch: _Scratch) -> None:
    """Most outcomes of a last draw settle the race. A shortcut then saves storing them."""
    state, after, entered, watched = scratch
    draw, instant = state[PENDING], True
    _queue_draws(graph, state, graph.draws[draw, NEXT_DRAW])
    for cell in range(graph.draws[draw, FIRST_CELL], graph.draws[draw, END_CELL]):
        _set_cell(graph, state, draw, cell)
        target = state
        if graph.shortcuts and not state[PENDING]:
            own_wait = longest_wait(graph, state, watched)
            edge = forced_edge(graph, state, own_wait)
            if edge >= 0:
                wait = wait_within_bound(graph, state, own_wait)
                elapse(graph, state, graph.edge_guard[edge], wait, watched, after)
                _enter(graph, after, graph.branch_start[edge], entered)
                target = entered
                # Whoever repeats this draw for ever meets that delay for ever.
                instant &= own_wait == 0
        _add_branch(layout, space, target, len(graph.branch_target) + cell)
    _close_choice(space, DRAW, instant)


@inline_kernel
def _expand_edges(graph: Graph, layout: Layout, space: Space, scratch: _Scratch) -> None:
    state, after, entered, watched = scratch
    certain = len(graph.branch_target) + len(graph.cells)
    own_wait = longest_wait(graph, state, watched)
    wait = wait_within_bound(graph, state, own_wait)
    instant = own_wait == 0
    doubtful = False
    for edge in range(graph.edge_start[state[LOCATION]], graph.edge_start[state[LOCATION] + 1]):
        guard = graph.edge_guard[edge]
        if earliest_enabling(graph, state, guard) > wait:
            continue
        doubtful |= instant and may_fail(graph, state, guard)
        elapse(graph, state, guard, wait, watched, after)
        for branch in range(graph.branch_start[edge], graph.branch_start[edge + 1]):
            _enter(graph, after, branch, entered)
            _add_branch(layout, space, entered, branch)
        _close_choice(space, edge, instant)
    if may_miss_bound(graph, state, own_wait):
        for field in range(len(entered)):
            entered[field] = 0
        entered[LOCATION] = len(graph.final) - 1
        _add_branch(layout, space, entered, certain)
        _close_choice(space, MISS_BOUND, instant)
    if doubtful:
        # An edge that only may be enabled must not force the way out of an immediate loop.
        for timer in range(FIRST_TIMER, len(state), TIMER_FIELDS):
            state[timer + MARKS] &= ~MAY_HAVE_EXPIRED
        _add_branch(layout, space, state, certain)
        _close_choice(space, STILL_RUNNING, instant)


@lean_kernel
def _expand(graph: Graph, layout: Layout, space: Space, limits: Ints, scratch: _Scratch) -> None:
    """Expand states until none is left or a count passes its limit."""
    counts, state = space.counts, scratch.state
    if counts[STATES] == 0:
        pack(layout, state, space.batch, counts[BATCHED])
        counts[STATES] = number_states(
            space.slots, space.keys, counts[STATES], space.batch, space.target[:1]
        )
    while (
        counts[EXPANDED] < counts[STATES] <= limits[STATES]
        and counts[CHOICES] <= limits[CHOICES]
        and counts[BRANCHES] <= limits[BRANCHES]
    ):
        while counts[EXPANDED] < counts[STATES] and counts[BATCHED] < BATCH:
            unpack(layout, space.keys, counts[EXPANDED], state)
            if state[PENDING]:
                _expand_draw(graph, layout, space, scratch)
            elif not graph.final[state[LOCATION]]:
                _expand_edges(graph, layout, space, scratch)
            counts[EXPANDED] += 1
            space.choice_start[counts[EXPANDED]] = counts[CHOICES]
        targets = space.target[counts[BRANCHES] - counts[BATCHED] : counts[BRANCHES]]
        counts[STATES] = number_states(
            space.slots, space.keys, counts[STATES], space.batch, targets
        )
        counts[BATCHED] = 0


def explore(tables: Tables, budget: Budget) -> Space:
    """All reachable states. The arrays come back cut to size, without the hash table."""
    graph, layout = tables.graph, tables.layout
    # No batch adds more than this many states, choices or branches.
    margin = (
        BATCH
        + 4
        + int(
            max(
                np.diff(graph.branch_start[graph.edge_start]).max(),
                (graph.draws[:, END_CELL] - graph.draws[:, FIRST_CELL]).max(),
            )
        )
    )
    words = int(layout.word[-1]) + 1
    budget.reserve(8 * margin * (words + SPARE_WORDS))
    space = Space(
        counts=np.zeros(5, np.int64),
        slots=np.zeros(1, np.int64),
        keys=np.zeros((1, words), np.int64),
        batch=np.zeros((margin, words + SPARE_WORDS), np.int64),
        choice_start=np.zeros(1, np.int64),
        branch_start=np.zeros(1, np.int64),
        move=np.zeros(1, np.int32),
        instant=np.zeros(1, np.bool_),
        target=np.zeros(1, np.int32),
        weight=np.zeros(1, np.int32),
    )
    state = tables.initial
    scratch = _Scratch(state.copy(), state.copy(), state.copy(), np.zeros(len(state), np.bool_))
    counts = space.counts
    while counts[STATES] == 0 or counts[EXPANDED] < counts[STATES]:
        space = _with_room(space, margin, budget)
        limits = np.array([0, len(space.keys), len(space.move), len(space.target)]) - margin
        limits[BRANCHES] = min(limits[BRANCHES], counts[BRANCHES] + FIELDS_PER_CHUNK // len(state))
        _expand(graph, layout, space, limits, scratch)
        budget.progress(f"building the abstraction: {counts[STATES]:,} states")
    states, choices, branches = counts[STATES], counts[CHOICES], counts[BRANCHES]
    return Space(
        counts,
        np.zeros(0, np.int64),
        space.keys[:states],
        space.batch[:0].copy(),
        space.choice_start[: states + 1],
        space.branch_start[: choices + 1],
        space.move[:choices],
        space.instant[:choices],
        space.target[:branches],
        space.weight[:branches],
    )


def _with_room(space: Space, margin: int, budget: Budget) -> Space:
    """The same space, in larger arrays wherever one more batch might not fit."""
    budget.reserve()
    states, choices, branches = (space.counts[[STATES, CHOICES, BRANCHES]] + margin).tolist()
    if states > MAX_STATES:
        raise Exhausted("memory", f"the abstraction has more than {MAX_STATES:,} states")

    def grown(array: NDArray[Any], needed: int) -> NDArray[Any]:
        capacity = max(FIRST_CAPACITY, 1 << needed.bit_length())
        budget.reserve(capacity * array[:1].nbytes)
        larger = np.empty((capacity, *array.shape[1:]), array.dtype)
        larger[: len(array)] = array
        return larger

    if states > len(space.keys):
        keys = grown(space.keys, states)
        budget.reserve(2 * len(keys) * space.slots.itemsize)
        slots = np.zeros(2 * len(keys), np.int64)
        rehash(space.slots, slots)
        choice_start = grown(space.choice_start, states)
        space = space._replace(keys=keys, slots=slots, choice_start=choice_start)
    if choices > len(space.move):
        space = space._replace(
            branch_start=grown(space.branch_start, choices),
            move=grown(space.move, choices),
            instant=grown(space.instant, choices),
        )
    if branches > len(space.target):
        space = space._replace(
            target=grown(space.target, branches), weight=grown(space.weight, branches)
        )
    return space
