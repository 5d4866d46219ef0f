"""Strategy iteration whose result is checked, so that no linear solver has to be trusted.

The system has one solution. A vector that no Bellman update raises is therefore an upper bound, and
one that none lowers is a lower bound. To find one, every step is given a small reward or penalty:
the margin. Vectors are kept as the sum of two floats and updates are taken as differences, so that
rounding scales with how much values differ between neighbours and not with the values.
"""

from __future__ import annotations

import numpy as np

from ....core.arrays import EPSILON, TINY, Floats, Indices
from ....core.budget import Budget
from ....core.graphs.rows import span
from ....core.kernel import inline_kernel, lean_kernel
from ..rows import LOWER, UPPER, Rows
from .system import LinearSolver, System

_MOST_ROUNDS = 1000
# Rounds without a change of strategy, after which the solver is taken not to converge.
_MOST_REFINEMENTS = 12


def certify(
    system: System,
    maximise: bool,
    bounds: Floats,
    slack: float,
    solver: LinearSolver,
    budget: Budget,
) -> bool:
    """Narrow `bounds` in place. True if both are as tight as a relative `slack` per step allows."""
    size = len(system.nodes)
    # The side that one strategy proves comes first, as it starts from that side's bounds.
    sides = (LOWER, UPPER) if maximise else (UPPER, LOWER)
    value = np.zeros((size + len(system.exits), 2))
    value[:size, 0] = bounds[:, sides[0]]
    strategy = system.rows.choice_start[:-1].copy()
    gains = np.empty(size)
    chain, tight_sides = None, 0
    for side in sides:
        value[size:, 0] = system.exits[:, side]
        sign, refinements = 1.0 if side == UPPER else -1.0, 0
        for _ in range(_MOST_ROUNDS):
            budget.check()
            switched, proven, tight = _improve(
                system.rows, value, maximise, sign, slack, strategy, gains
            )
            if proven:
                proof = np.nextafter(value[:size].sum(axis=1), sign * np.inf)
                bounds[:, side] = (np.fmin if side == UPPER else np.fmax)(bounds[:, side], proof)
            if proven and tight:
                tight_sides += 1
                break
            refinements = 0 if switched else refinements + 1
            if refinements > _MOST_REFINEMENTS:
                break
            if switched or chain is None:
                chain = system.chain(strategy)
            correction = solver.solve(chain, gains)
            if correction is None or not np.abs(correction).max() < 1e6:
                return False
            _add(value[:size], correction)
    return tight_sides == 2


def _add(value: Floats, correction: Floats) -> None:
    """Add to pairs of floats, keeping in the second what the first cannot hold."""
    head, tail = value[:, 0], value[:, 1] + correction
    total = head + tail
    taken = total - head
    value[:, 1] = (head - (total - taken)) + (tail - taken)
    value[:, 0] = total


@inline_kernel
def _drift(rows: Rows, node: int, choice: int, value: Floats, sign: float) -> tuple[float, float]:
    """A bound, on the side of `sign`, on the expected change of value; and its uncertainty."""
    drift = size = doubt = 0.0
    for branch in span(rows.branch_start, choice):
        target, weight = rows.target[branch], rows.weight[branch]
        low, high = rows.weight_low[weight], rows.weight_high[weight]
        head, tail = value[target, 0] - value[node, 0], value[target, 1] - value[node, 1]
        change = head + tail
        drift += change * (high if sign * change > 0 else low)
        size += high * (abs(head) + abs(tail))
        doubt += (high - low) * abs(change)
    error = (rows.branch_start[choice + 1] - rows.branch_start[choice] + 4) * EPSILON * size + TINY
    return drift + sign * error, 4 * error + doubt / 16


@lean_kernel
def _improve(
    rows: Rows,
    value: Floats,
    maximise: bool,
    sign: float,
    slack: float,
    strategy: Indices,
    gains: Floats,
) -> tuple[bool, bool, bool]:
    """Switch to better choices, and set the gains whose solution corrects `value`.

    Returns whether any choice was switched, whether `value` is a bound on the side of `sign`, and
    whether it is about as close as the margins allow.
    """
    direction = 1.0 if maximise else -1.0
    switched, proven, tight = False, True, True
    for node in range(len(strategy)):
        floor = (slack + 4 * EPSILON * EPSILON) * abs(value[node, 0])
        extreme = best = -np.inf
        held, best_margin = strategy[node], 0.0
        for choice in range(rows.choice_start[node], rows.choice_start[node + 1]):
            drift, margin = _drift(rows, node, choice, value, sign)
            margin += floor
            extreme = max(extreme, direction * drift)
            gain = drift + sign * margin
            # The choice in hand is kept against one that is better only by noise.
            merit = direction * gain - (0.0 if choice == held else margin / 4)
            if merit > best:
                best, best_margin, strategy[node], gains[node] = merit, margin, choice, gain
        switched |= strategy[node] != held
        proven &= sign * direction * extreme <= 0 and np.isfinite(extreme)
        tight &= abs(gains[node]) <= 4 * best_margin
        if abs(gains[node]) <= best_margin / 4:
            gains[node] = 0.0
    return switched, proven, tight
