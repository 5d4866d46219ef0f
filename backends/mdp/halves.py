"""Interval iteration that two cores share, for a very large component that converges fast.

Each half of the nodes is swept in a table of its own, and the halves are exchanged afterwards. No
thread reads what another writes, so the result does not depend on how many there are.
"""

from __future__ import annotations

from functools import partial

from ...core.arrays import Floats
from ...core.budget import Budget
from ...core.threads import in_parallel
from .bellman import sweep
from .component import Component


def iterate_in_halves(component: Component, patience: float, budget: Budget) -> bool:
    """Sweep while `patience` more sweeps look enough. True if the bounds then suffice."""

    def sweep_once(first: int, last: int, table: Floats, _: Budget) -> None:
        sweep(component.rows, first, last, table, component.maximise, 1)

    def promising(before: float, gap: float) -> bool:
        return bool(gap < before and component.excess() * (gap / before) ** patience <= 1)

    # Most components are too slow, and one plain sweep shows it.
    first, last, table, before = component.first, component.last, component.table, component.gap()
    sweep_once(first, last, table, budget)
    if not promising(before, gap := component.gap()) or table.nbytes > budget.bytes_left():
        return component.excess() <= 1
    middle, other = (first + last) // 2, table.copy()
    halves = partial(sweep_once, first, middle, table), partial(sweep_once, middle, last, other)
    while component.excess() > 1:
        if not promising(before, gap):
            return False
        budget.check()
        in_parallel(halves, budget)
        table[middle:last], other[first:middle] = other[middle:last], table[first:middle]
        before, gap = gap, component.gap()
    return True
