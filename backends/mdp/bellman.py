"""Bellman updates of lower and upper bounds, rounded outward.

An upper bound is 0 exactly where the value is 0, and a lower bound 1 exactly where it is 1, so the
table of bounds also carries what the graph proves.
"""

from __future__ import annotations

from numpy import uint32

from ...core.arrays import EPSILON, TINY, Flags, Floats, Indices
from ...core.graphs.rows import span
from ...core.kernel import inline_kernel, lean_kernel, prefetch
from .rows import LOWER, UPPER, Rows

# Bounds this close are as good as underflow lets them be.
NARROWEST = 1e-290
# A sweep that shrinks no gap by this share has stalled.
_LEAST_PROGRESS = 1e-11
_AHEAD = 6  # nodes


@inline_kernel
def _expected(rows: Rows, choice: int, bounds: Floats) -> tuple[float, float]:
    """Bounds on one choice. What the enclosures leave open goes to the worst successor."""
    first = rows.branch_start[choice]
    count = rows.branch_start[uint32(choice + 1)] - first
    if count == 1:
        only = uint32(rows.target[uint32(first)])
        return bounds[only, LOWER], bounds[only, UPPER]
    sum_lower = sum_upper = mass_low = mass_high = most_upper = 0.0
    least_lower = least_upper = 1.0
    for branch in span(rows.branch_start, choice):
        target, weight = uint32(rows.target[branch]), uint32(rows.weight[branch])
        lower, upper = bounds[target, LOWER], bounds[target, UPPER]
        low, high = rows.weight_low[weight], rows.weight_high[weight]
        sum_lower += low * lower
        sum_upper += high * upper
        mass_low += low
        mass_high += high
        least_lower, least_upper = min(least_lower, lower), min(least_upper, upper)
        most_upper = max(most_upper, upper)
    slack = (count + 3) * EPSILON
    lower = (sum_lower + (1 - mass_low) * least_lower) * (1 - slack) - TINY
    upper = sum_upper * (1 + slack) - (mass_high - 1) * least_upper + TINY
    return max(lower, least_lower), min(upper, most_upper)


@inline_kernel
def update(rows: Rows, state: int, bounds: Floats, maximise: bool) -> tuple[float, float]:
    """Bounds on the best choice."""
    best_lower = best_upper = 0.0 if maximise else 1.0
    for choice in span(rows.choice_start, state):
        lower, upper = _expected(rows, choice, bounds)
        if maximise:
            best_lower, best_upper = max(best_lower, lower), max(best_upper, upper)
        else:
            best_lower, best_upper = min(best_lower, lower), min(best_upper, upper)
    return best_lower, best_upper


@inline_kernel
def _fetch_ahead(rows: Rows, node: int, bounds: Floats) -> None:
    """For a sweep in ascending order, whose successors may be scattered over memory."""
    if node + _AHEAD + 1 < len(rows.choice_start):
        first = rows.branch_start[uint32(rows.choice_start[node + _AHEAD])]
        last = rows.branch_start[uint32(rows.choice_start[node + _AHEAD + 1])]
        for branch in range(uint32(first), uint32(last)):
            prefetch(bounds, 2 * rows.target[branch])


@lean_kernel
def settle(rows: Rows, states: Indices, bounds: Floats, maximise: bool) -> None:
    """Update states that lie on no cycle, each after its successors."""
    for state in states:
        if rows.choice_start[state] < rows.choice_start[state + 1]:
            bounds[state, LOWER], bounds[state, UPPER] = update(rows, state + 0, bounds, maximise)


@lean_kernel
def sweep(rows: Rows, first: int, last: int, bounds: Floats, maximise: bool, times: int) -> bool:
    """Gauss-Seidel sweeps over a range of nodes. False once they have stalled."""
    for _ in range(times):
        moved = False
        for node in range(first, last):
            _fetch_ahead(rows, node, bounds)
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
            allowed = tolerance * (bounds[node, UPPER] if relative else 1.0) + NARROWEST
            worst = max(worst, (bounds[node, UPPER] - bounds[node, LOWER]) / allowed)
    return worst


@lean_kernel
def check_guesses(
    rows: Rows, first: int, table: Floats, known: Floats, maximise: bool
) -> tuple[bool, bool]:
    """Whether the lower, and the upper, guesses for a component are bounds.

    They are in the table from row `first` on, and `known` has the proven bounds that they replace.
    The equations have one solution, so a vector that no update lowers is a lower bound, and one
    that none raises is an upper bound. Nodes at which it is a bound already are exempt.
    """
    lower_holds = upper_holds = True
    for at in range(len(known)):
        _fetch_ahead(rows, first + at, table)
        lower, upper = update(rows, first + at, table, maximise)
        lower_holds &= table[first + at, LOWER] <= max(lower, known[at, LOWER])
        upper_holds &= table[first + at, UPPER] >= min(upper, known[at, UPPER])
    return lower_holds, upper_holds
