"""Bounds for a large component, from estimates that are then checked."""

from __future__ import annotations

from functools import partial

import numpy as np

from ....core.arrays import Floats
from ....core.budget import Budget
from ....core.threads import in_parallel
from ..bellman import check_guesses
from ..component import Component
from ..rows import LOWER, UPPER
from .estimate import BYTES_PER_NODE, Equations, Estimate, Margin

# The first margin brings rough bounds soon, and shows how much a margin adds to the width.
_FIRST_SHARE = 1e-5
_LEAST_SHARE = 2e-14  # any less would drown in rounding
_WORTH_A_THREAD = 200_000  # branches


class Guesser:
    """Keeps its estimates from one attempt to the next."""

    def __init__(self, component: Component, budget: Budget) -> None:
        self._component, self._budget = component, budget
        self._margin = Margin(_FIRST_SHARE, component.scale())
        self._values: list[Floats] = []  # by side

    def attempt(self, patience: float) -> bool:
        """Narrow the bounds, with about `patience` sweeps for each margin. True if they suffice."""
        component, budget = self._component, self._budget
        equations = Equations.of(
            component.rows, component.first, component.last, component.table, budget
        )
        budget.reserve((2 * BYTES_PER_NODE + 32) * len(component.bounds))
        starts = self._values or [_middle(component), _middle(component)]
        estimates = [Estimate(side, component.maximise, starts[side]) for side in (LOWER, UPPER)]
        while True:
            self._converge(estimates, equations, patience)
            self._values = [estimate.values for estimate in estimates]
            both_hold = _adopt(component, self._values)
            if (too_wide := component.excess()) <= 1:
                return True
            if not both_hold or not self._shrink_margin(too_wide):
                return False
            for values in self._values:
                values[:] = _middle(component)

    def _converge(self, estimates: list[Estimate], equations: Equations, patience: float) -> None:
        self._budget.progress(f"iterating on {len(self._component.bounds):,} states")
        tasks = [partial(each.converge, equations, self._margin, patience) for each in estimates]
        if self._component.branches >= _WORTH_A_THREAD:
            in_parallel(tasks, self._budget)
        else:
            for task in tasks:
                task(self._budget)

    def _shrink_margin(self, too_wide: float) -> bool:
        """The width grows with the margin. False if that is as small as it can be."""
        share, scale = before = self._margin
        smaller = self._component.scale()
        # Where the values turn out to be tiny, it was the scale that made the bounds wide.
        share /= max(2 * too_wide * smaller / scale, 1.0)
        self._margin = Margin(max(share, _LEAST_SHARE), smaller)
        return self._margin.share < before.share or smaller < scale / 2


def _middle(component: Component) -> Floats:
    return (component.bounds[:, LOWER] + component.bounds[:, UPPER]) / 2


def _adopt(component: Component, values: list[Floats]) -> bool:
    """Make each side of `values` the component's bound if it passes the check. True if both do."""
    bounds = component.bounds
    known, holds = bounds.copy(), (False, False)
    try:
        for side in (LOWER, UPPER):
            np.fmin(np.fmax(values[side], known[:, LOWER]), known[:, UPPER], out=bounds[:, side])
        holds = check_guesses(
            component.rows, component.first, component.table, known, component.maximise
        )
    finally:
        for side in (LOWER, UPPER):
            if not holds[side]:
                bounds[:, side] = known[:, side]
    return all(holds)
