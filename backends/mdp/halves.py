"""Interval iteration that two cores share, for a very large component that converges fast.

Each half of the nodes is swept in a table of its own, and the halves are exchanged afterwards. No
thread reads what another writes, so the result does not depend on how many there are.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ...core.arrays import EPSILON, TINY, Floats, uint64
from ...core.budget import Budget
from ...core.graphs.rows import span
from ...core.kernel import inline_kernel, lean_kernel, prefetch
from ...core.threads import in_parallel
from .component import Component
from .rows import LOWER, UPPER, Rows

_AHEAD = 64  # branches


def iterate_in_halves(component: Component, patience: float, budget: Budget) -> bool:
    """Sweep while `patience` more sweeps look enough. True if the bounds then suffice."""

    def sweep_once(first: int, last: int, table: Floats, _: Budget) -> float:
        return _quick_sweep(component.rows, first, last, table, component.maximise)

    def promising(too_wide: float, before: float, gap: float) -> bool:
        return bool(gap < before and too_wide * (gap / before) ** patience <= 1)

    # Most components are too slow, and one plain sweep shows it.
    first, last, table, before = component.first, component.last, component.table, component.gap()
    gap = sweep_once(first, last, table, budget)
    if not promising(component.excess(), before, gap) or table.nbytes > budget.bytes_left():
        return component.excess() <= 1
    middle, other = (first + last) // 2, table.copy()
    halves = partial(sweep_once, first, middle, table), partial(sweep_once, middle, last, other)
    while (too_wide := component.excess()) > 1:
        if not promising(too_wide, before, gap):
            return False
        budget.check()
        before, gap = gap, sum(in_parallel(halves, budget))
        table[middle:last], other[first:middle] = other[middle:last], table[first:middle]
    return True


@lean_kernel
def _quick_sweep(rows: Rows, first: int, last: int, bounds: Floats, maximise: bool) -> float:
    """One Gauss-Seidel sweep. Returns the sum of the gaps after it."""
    gap = 0.0
    for node in range(uint64(first), uint64(last)):
        if bounds[node, LOWER] < bounds[node, UPPER]:
            best_lower = best_upper = 0.0 if maximise else 1.0
            for choice in span(rows.choice_start, node):
                lower, upper = _weighted_sums(rows, choice, bounds)
                best_lower = max(best_lower, lower) if maximise else min(best_lower, lower)
                best_upper = max(best_upper, upper) if maximise else min(best_upper, upper)
            bounds[node, LOWER] = max(best_lower, bounds[node, LOWER])
            bounds[node, UPPER] = min(best_upper, bounds[node, UPPER])
            gap += bounds[node, UPPER] - bounds[node, LOWER]
    return gap


@inline_kernel
def _weighted_sums(rows: Rows, choice: int, bounds: Floats) -> tuple[float, float]:
    """Bounds on one choice, cheaper than those in `bellman`.

    They do not use that the probabilities sum to 1, which matters only over very many steps.
    """
    lower = upper = 0.0
    slack, end = 3 * EPSILON, uint64(len(rows.target) - 1)
    for branch in span(rows.branch_start, choice):
        prefetch(bounds, 2 * rows.target[min(uint64(branch) + uint64(_AHEAD), end)])
        target, weight = np.uint32(rows.target[branch]), np.uint32(rows.weight[branch])
        lower += rows.weight_low[weight] * bounds[target, LOWER]
        upper += rows.weight_high[weight] * bounds[target, UPPER]
        slack += EPSILON
    return lower * (1 - slack) - TINY, upper * (1 + slack) + TINY
