"""One pass over an MDP with cycles: each component after all that it leads to."""

from __future__ import annotations

from typing import NamedTuple

from ...core.arrays import Floats, Ints, int64
from ...core.graphs.components import Components
from ...core.graphs.digraph import Predecessors
from ...core.kernel import inner_kernel, lean_kernel
from .bellman import settle, sweep
from .leaps import iterate
from .qualitative import Scratch, first_bounds
from .quotient import Quotient
from .rows import LOWER, UPPER, Rows

# A component with more branches is left to Python at once, which has faster ways for it.
_LARGE = 1_000_000
_MOST_VISITS = 20_000_000  # without returning to Python


class Decomposition(NamedTuple):
    rows: Rows
    components: Components
    quotient: Quotient
    predecessors: Predecessors  # in the quotient


class Plan(NamedTuple):
    """What one pass over the MDP is to do."""

    maximise: bool
    first_pass: bool
    relative: bool
    tolerance_step: float  # what each component may add to the width
    # Before Python is asked, a component gets so many sweeps, or so many visits of its branches.
    sweeps: int
    visits: int
    ask: bool


@lean_kernel
def advance(
    graph: Decomposition,
    bounds: Floats,
    scratch: Scratch,
    before: Floats,
    plan: Plan,
    place: Ints,
    work: int,
) -> bool:
    """Go on with a pass from `place`, which is a position in the order and the next component.

    Returns True at a component that a few sweeps do not solve; the next call takes it as solved.
    `bounds` has a row for each node and then one for each state; `before` is scratch.
    """
    rows, components, quotient, predecessors = graph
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
                first_bounds(quotient, predecessors, component, bounds, plan.maximise, scratch)
            solved, sweeps = _try(quotient, component, size, bounds, before, plan)
            work -= sweeps * size
            if plan.ask and not solved:
                place[2] = True
                return True
        for at in range(position, components.last[component]):
            node = quotient.node_of[order[at]]
            by_state[order[at], LOWER] = bounds[node, LOWER]
            by_state[order[at], UPPER] = bounds[node, UPPER]
        place[0], place[1], place[2] = components.last[component], component + 1, 0
        work -= 4 * size
    return False


@inner_kernel
def _try(
    quotient: Quotient, component: int, size: int, bounds: Floats, before: Floats, plan: Plan
) -> tuple[bool, int]:
    """Whether the sweeps that the plan allows solve a component, and how many were made."""
    first, last = quotient.node_start[component], quotient.node_start[component + 1]
    if last - first == 1:
        sweep(quotient.rows, first, last, bounds, plan.maximise, int64(1))
        return True, 1
    sweeps = min(max(plan.sweeps, plan.visits // size), 2 + _MOST_VISITS // size)
    if plan.ask and size > _LARGE:
        sweeps = 0
    tolerance = plan.tolerance_step * (component + 1)
    own = before[: last - first]
    return iterate(quotient, first, bounds, own, plan.maximise, tolerance, plan.relative, sweeps)
