"""When an edge can be the next one taken, and what the delay before it leaves of the timers.

This is the paper's R2 fused with the R1 that follows it; an enabled edge has a delay of 0.
Moments are compared in half ticks, so that an end which cannot be attained lies just inside its
interval. Touching intervals then overlap only if both can be at that end.
"""

from __future__ import annotations

from ...core.arrays import Flags, Ints
from ...core.kernel import inline_kernel
from .cells import FOREVER
from .states import (
    FIRST_TIMER,
    FIXED,
    HIGH,
    LOCATION,
    LOW,
    MARKS,
    MAY_HAVE_EXPIRED,
    TIME_HIGH,
    TIME_LOW,
    TIMER_FIELDS,
)
from .tables import Graph


@inline_kernel
def earliest_expiry(state: Ints, timer: int) -> int:
    """In half ticks. `timer` is the index of its first field, here and below."""
    if state[timer + HIGH] == 0 or state[timer + MARKS] & MAY_HAVE_EXPIRED:
        return 0
    moment: int = 2 * state[timer + LOW] + (0 if state[timer + MARKS] & FIXED else 1)
    return max(moment, 1)


@inline_kernel
def longest_wait(graph: Graph, state: Ints, watched: Flags) -> int:
    """The half ticks after which some edge is surely enabled: 0 if one is now.

    Also marks as `watched` the timers that are all that some guard still waits for.
    """
    for timer in range(FIRST_TIMER, len(state), TIMER_FIELDS):
        watched[timer] = False
    wait = 2 * FOREVER
    for edge in range(graph.edge_start[state[LOCATION]], graph.edge_start[state[LOCATION] + 1]):
        guard = graph.edge_guard[edge]
        latest, running, last_running = 0, 0, 0
        for index in range(graph.guard_start[guard], graph.guard_start[guard + 1]):
            timer = graph.guard_fields[index]
            if state[timer + HIGH]:
                attained = state[timer + MARKS] & FIXED
                latest = max(latest, 2 * state[timer + HIGH] - (0 if attained else 1))
                running, last_running = running + 1, timer
        if running == 1:
            watched[last_running] = True
        wait = min(wait, latest)
    return wait


@inline_kernel
def earliest_enabling(graph: Graph, state: Ints, guard: int) -> int:
    """In half ticks: 0 if the guard holds or may hold."""
    moment = 0
    for index in range(graph.guard_start[guard], graph.guard_start[guard + 1]):
        moment = max(moment, earliest_expiry(state, graph.guard_fields[index]))
    return moment


@inline_kernel
def may_miss_bound(graph: Graph, state: Ints, wait: int) -> bool:
    """Whether the time bound can pass before any edge is enabled."""
    missed: bool = max(2 * state[TIME_LOW] + 1 - graph.exclusive, 1) <= wait
    return missed


@inline_kernel
def shorten(after: Ints, low: int, least: int, most: int) -> None:
    """Take `least` to `most` ticks off the interval whose lower end is field `low`."""
    if after[low] != FOREVER:
        after[low] = max(after[low] - most, 0)
    if after[low + 1] != FOREVER:
        after[low + 1] -= least


@inline_kernel
def expire(state: Ints, timer: int) -> None:
    state[timer + LOW] = state[timer + HIGH] = state[timer + MARKS] = 0


@inline_kernel
def elapse(graph: Graph, state: Ints, guard: int, wait: int, watched: Flags, after: Ints) -> None:
    """Set `after` to the state in which `guard` is the first to hold, within `wait` half ticks."""
    for field in range(len(state)):
        after[field] = state[field]
    least, most = 0, (wait + 1) // 2
    latest_tie = 0
    for index in range(graph.guard_start[guard], graph.guard_start[guard + 1]):
        timer = graph.guard_fields[index]
        least = max(least, state[timer + LOW])
        if state[timer + MARKS] & FIXED:
            latest_tie = max(latest_tie, min(2 * state[timer + HIGH], wait))
        expire(after, timer)
    if wait == 0:
        return
    shorten(after, TIME_LOW, least, most)
    for timer in range(FIRST_TIMER, len(state), TIMER_FIELDS):
        if after[timer + HIGH] <= least:
            expire(after, timer)
            continue
        # Had a watched timer run out before the end of the delay, it would have ended it.
        unnoticed = wait
        if watched[timer]:
            unnoticed = latest_tie if state[timer + MARKS] & FIXED else 0
        if earliest_expiry(state, timer) <= unnoticed:
            after[timer + MARKS] |= MAY_HAVE_EXPIRED
        shorten(after, timer + LOW, least, most)


@inline_kernel
def may_fail(graph: Graph, state: Ints, guard: int) -> bool:
    """Whether some timer of the guard is not surely expired."""
    for index in range(graph.guard_start[guard], graph.guard_start[guard + 1]):
        if state[graph.guard_fields[index] + HIGH]:
            return True
    return False


@inline_kernel
def wait_within_bound(graph: Graph, state: Ints, wait: int) -> int:
    shortened: int = min(wait, 2 * state[TIME_HIGH] - graph.exclusive)
    return shortened


@inline_kernel
def forced_edge(graph: Graph, state: Ints, own_wait: int) -> int:
    """The state's only choice, if that is an edge with one branch, or else -1."""
    if may_miss_bound(graph, state, own_wait):
        return -1
    wait, forced = wait_within_bound(graph, state, own_wait), -1
    for edge in range(graph.edge_start[state[LOCATION]], graph.edge_start[state[LOCATION] + 1]):
        if earliest_enabling(graph, state, graph.edge_guard[edge]) <= wait:
            if forced >= 0 or graph.branch_start[edge + 1] - graph.branch_start[edge] > 1:
                return -1
            forced = edge
    return forced
