"""Bellman updates of lower and upper bounds, rounded outward.

An upper bound is 0 exactly where the value is 0, and a lower bound 1 exactly where it is 1, so the
table of bounds also carries what the graph proves.
"""

from __future__ import annotations

from typing import NamedTuple

from numpy import uint32

from ...core.arrays import EPSILON, TINY, Flags, Floats, Indices, Ints
from ...core.kernel import inline_kernel, inner_kernel, lean_kernel
from .components import Components
from .prefetch import prefetch
from .quotient import Quotient, Sources
from .rows import LOWER, UPPER, Rows, span

# Bounds this close are as good as underflow lets them be.
_NARROWEST = 1e-290
# A sweep that shrinks no gap by this share has stalled.
_LEAST_PROGRESS = 1e-11
_AHEAD = 6


class Scratch(NamedTuple):
    missing: Indices  # by node: how many more choices must be hit before it is attracted
    hit: Flags  # by choice
    stack: Indices


class Plan(NamedTuple):
    """What one pass over the MDP is to do."""

    maximise: bool
    first_pass: bool
    relative: bool
    tolerance_step: float  # what each component may add to the width
    sweeps: int  # the most that a component gets before Python is asked
    ask: bool


@inline_kernel
def update(rows: Rows, state: int, bounds: Floats, maximise: bool) -> tuple[float, float]:
    """Bounds on the best choice. What the enclosures leave open goes to the worst successor."""
    best_lower = best_upper = 0.0 if maximise else 1.0
    for choice in range(rows.choice_start[state], rows.choice_start[state + 1]):
        sum_lower = sum_upper = mass_low = mass_high = most_upper = 0.0
        least_lower = least_upper = 1.0
        for branch in span(rows.branch_start, choice):
            target = uint32(rows.target[branch])
            lower, upper = bounds[target, LOWER], bounds[target, UPPER]
            sum_lower += rows.low[branch] * lower
            sum_upper += rows.high[branch] * upper
            mass_low += rows.low[branch]
            mass_high += rows.high[branch]
            least_lower, least_upper = min(least_lower, lower), min(least_upper, upper)
            most_upper = max(most_upper, upper)
        slack = (rows.branch_start[choice + 1] - rows.branch_start[choice] + 3) * EPSILON
        lower = (sum_lower + (1 - mass_low) * least_lower) * (1 - slack) - TINY
        upper = sum_upper * (1 + slack) - (mass_high - 1) * least_upper + TINY
        lower, upper = max(lower, least_lower), min(upper, most_upper)
        if maximise:
            best_lower, best_upper = max(best_lower, lower), max(best_upper, upper)
        else:
            best_lower, best_upper = min(best_lower, lower), min(best_upper, upper)
    return best_lower, best_upper


@lean_kernel
def settle(rows: Rows, states: Indices, bounds: Floats, maximise: bool) -> None:
    """Update states that lie on no cycle, each after its successors."""
    for at in range(len(states)):
        # The order is scattered over memory, so each link of the chain to a row is fetched early.
        if at + 3 * _AHEAD < len(states):
            prefetch(rows.choice_start, states[at + 3 * _AHEAD])
            prefetch(rows.branch_start, rows.choice_start[states[at + 2 * _AHEAD]])
            branch = rows.branch_start[rows.choice_start[states[at + _AHEAD]]]
            prefetch(rows.target, branch)
            prefetch(rows.low, branch)
            prefetch(rows.high, branch)
        state = states[at]
        if rows.choice_start[state] < rows.choice_start[state + 1]:
            bounds[state, LOWER], bounds[state, UPPER] = update(rows, state + 0, bounds, maximise)


@lean_kernel
def sweep(rows: Rows, first: int, last: int, bounds: Floats, maximise: bool, times: int) -> bool:
    """Gauss-Seidel sweeps over a range of nodes. False once they have stalled."""
    for _ in range(times):
        moved = False
        for node in range(first, last):
            gap = bounds[node, UPPER] - bounds[node, LOWER]
            if gap > 0:
                lower, upper = update(rows, node, bounds, maximise)
                lower, upper = max(lower, bounds[node, LOWER]), min(upper, bounds[node, UPPER])
                bounds[node, LOWER], bounds[node, UPPER] = lower, upper
                moved |= upper - lower < gap * (1 - _LEAST_PROGRESS)
        if not moved:
            return False
    return True


@lean_kernel
def excess(
    entered: Flags, first: int, last: int, bounds: Floats, tolerance: float, relative: bool
) -> float:
    """How many times too wide the bounds are at the nodes where a component is entered."""
    worst = 0.0
    for node in range(first, last):
        if entered[node]:
            allowed = tolerance * (bounds[node, UPPER] if relative else 1.0) + _NARROWEST
            worst = max(worst, (bounds[node, UPPER] - bounds[node, LOWER]) / allowed)
    return worst


@inner_kernel
def _classify(
    quotient: Quotient,
    sources: Sources,
    component: int,
    bounds: Floats,
    maximise: bool,
    scratch: Scratch,
) -> None:
    """Give a component its first bounds: exact where the value is 0 or 1, else its exits' range.

    The nodes above 0, and those below 1, are each an attractor of the exits that are so.
    """
    rows, nodes = quotient.rows, len(quotient.may_stay)
    first, last = quotient.node_start[component], quotient.node_start[component + 1]
    missing, hit, stack = scratch
    for side in range(2):
        trivial = 1.0 if side == LOWER else 0.0
        extreme, depth = trivial, 0
        for node in range(first, last):
            choices = rows.choice_start[node + 1] - rows.choice_start[node]
            missing[node] = choices if maximise == (side == LOWER) else 1
            if choices == 0 or (quotient.may_stay[node] and not maximise):
                missing[node] = 0 if side == LOWER else choices + 1
                extreme = 0.0 if side == LOWER else extreme
            for choice in range(rows.choice_start[node], rows.choice_start[node + 1]):
                hit[choice] = False
                for branch in span(rows.branch_start, choice):
                    if rows.target[branch] >= nodes:
                        value = bounds[rows.target[branch], side]
                        hit[choice] |= value != trivial
                        extreme = min(extreme, value) if side == LOWER else max(extreme, value)
                missing[node] -= hit[choice]
            if missing[node] <= 0:
                stack[depth] = node
                depth += 1
        while depth > 0:
            depth -= 1
            for entry in span(sources.start, stack[depth]):
                choice = sources.choice[entry]
                if not hit[choice]:
                    hit[choice], node = True, sources.owner[choice]
                    missing[node] -= 1
                    if missing[node] == 0:
                        stack[depth] = node
                        depth += 1
        for node in range(first, last):
            bounds[node, side] = extreme if missing[node] <= 0 else trivial


@lean_kernel
def advance(
    rows: Rows,
    components: Components,
    quotient: Quotient,
    sources: Sources,
    bounds: Floats,
    scratch: Scratch,
    plan: Plan,
    place: Ints,
    work: int,
) -> bool:
    """Go on with a pass from `place`, which is a position in the order and the next component.

    Returns True at a component that a few sweeps do not solve; the next call takes it as solved.
    `bounds` has a row for each node and then one for each state.
    """
    order, inner = components.order, quotient.rows
    by_state = bounds[len(quotient.may_stay) :]
    while work > 0 and place[0] < len(order):
        position, component = place[0], place[1]
        stop = components.first[component] if component < len(components.first) else len(order)
        if position < stop:
            place[0] = min(stop, position + 1 + work // 16)
            settle(rows, order[position : place[0]], by_state, plan.maximise)
            work -= 16 * (place[0] - position)
            continue
        first, last = quotient.node_start[component], quotient.node_start[component + 1]
        size = inner.branch_start[inner.choice_start[last]] + 1
        size -= inner.branch_start[inner.choice_start[first]]
        if not place[2]:
            if plan.first_pass:
                _classify(quotient, sources, component, bounds, plan.maximise, scratch)
            tolerance, sweeps = plan.tolerance_step * (component + 1), plan.sweeps
            while excess(quotient.entered, first, last, bounds, tolerance, plan.relative) > 1:
                batch = min(sweeps, 1 if last - first == 1 else 2)
                if batch == 0 or not sweep(inner, first, last, bounds, plan.maximise, batch):
                    # One node is solved by one update.
                    place[2] = plan.ask and last - first > 1
                    break
                work -= batch * size
                sweeps = sweeps - batch if work > -size else 0
            if place[2]:
                return True
        for at in range(position, components.last[component]):
            node = quotient.node_of[order[at]]
            by_state[order[at], LOWER] = bounds[node, LOWER]
            by_state[order[at], UPPER] = bounds[node, UPPER]
        place[0], place[1], place[2] = components.last[component], component + 1, 0
        work -= 4 * size
    return False
