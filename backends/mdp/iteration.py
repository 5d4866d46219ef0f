"""One pass over an MDP with cycles: each component after all that it leads to."""

from __future__ import annotations

from typing import NamedTuple

from ...core.arrays import Floats, Ints
from ...core.graphs.components import Components
from ...core.graphs.digraph import Predecessors
from ...core.kernel import lean_kernel
from .bellman import excess, settle, sweep
from .qualitative import Scratch, first_bounds
from .quotient import Quotient
from .rows import LOWER, UPPER, Rows

# With more branches than this, a component is not swept before Python is asked.
_LARGE = 1_000_000


class Plan(NamedTuple):
    """What one pass over the MDP is to do."""

    maximise: bool
    first_pass: bool
    relative: bool
    tolerance_step: float  # what each component may add to the width
    sweeps: int  # the most that a component gets before Python is asked
    ask: bool


@lean_kernel
def advance(
    rows: Rows,
    components: Components,
    quotient: Quotient,
    predecessors: Predecessors,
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
                first_bounds(quotient, predecessors, component, bounds, plan.maximise, scratch)
            tolerance, sweeps = plan.tolerance_step * (component + 1), plan.sweeps
            if plan.ask and size > _LARGE and last - first > 1:
                sweeps = 0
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
