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
from .equations import Equations
from .estimate import Estimate, Margin, Patience
from .extrapolation import BYTES_PER_VALUE

# The first margin allows for runs that take so many times longer than the exits suggest.
_LINGERING, _MOST_STEPS = 5, 5000
# A round proves nothing until it ends. So if it may outlast the time limit, a rough one goes first.
_ROUGH_WIDTH = 0.2
_PACE = 2.5e8  # a cautious figure for a round's branches times steps, per second
_LEAST_SHARE = 2e-14  # any less would drown in rounding
# In sweeps. The most is about what a sparse linear solver would cost.
_LEAST_TRUST, _LEAST_PATIENCE, _MOST_PATIENCE = 32, 64, 3000
# Estimates seldom settle along a thin band that is rarely left, and elimination is cheap there.
_THIN, _RARELY_LEFT = 16, 1e-3
_LATTICE_DEPTH = 8  # a component that is so many bands long is worth over-relaxing
_VALUES_IN_CACHE = 20_000
_WORTH_A_THREAD = 200_000  # branches
_BYTES_PER_NODE = 2 * (BYTES_PER_VALUE + 8) + 24


def guess(component: Component, budget: Budget) -> bool:
    """Narrow the bounds, unless that looks slower than a direct method. True if they suffice."""
    equations, nodes = Equations.of(component, budget), len(component.bounds)
    band, widest = equations.bands()
    if widest <= _THIN and equations.leak() < _RARELY_LEFT:
        return False
    budget.reserve(_BYTES_PER_NODE * nodes)
    equations, depth = equations._replace(scattered=band > _VALUES_IN_CACHE), nodes / band
    # Elimination costs the square of the band. Where runs drift through the component, the errors
    # stay as they are until the sweeps have carried the values across it.
    sweeps = min(max(band**2 / 4, _LEAST_PATIENCE), _MOST_PATIENCE)
    if depth >= _LATTICE_DEPTH:
        equations.over_relax()
        trust = max(min(2 * depth, sweeps / 2), _LEAST_TRUST)
        if _narrow(component, equations, Patience(trust, sweeps), budget):
            return True
        equations.relaxation[:] = 1.0  # it may diverge where runs go round in circles
    return _narrow(component, equations, Patience(_LEAST_TRUST, sweeps), budget)


def _narrow(component: Component, equations: Equations, patience: Patience, budget: Budget) -> bool:
    """Try ever smaller margins, for as long as the estimates pass the check."""
    nodes = len(component.bounds)
    estimates = [Estimate(side, component.maximise, nodes) for side in (LOWER, UPPER)]
    steps = _LINGERING / max(equations.leak(), _LINGERING / _MOST_STEPS)
    width = component.tolerance
    if component.branches * steps > _PACE * budget.seconds_left():
        width = max(width, _ROUGH_WIDTH)
    share = min(width, 1.0) / (4 * steps)
    margin: Margin | None = Margin(max(share, _LEAST_SHARE), component.scale())
    while margin:
        budget.progress(f"iterating on {nodes:,} states")
        tasks = [partial(each.converge, equations, margin, patience) for each in estimates]
        if component.branches >= _WORTH_A_THREAD:
            in_parallel(tasks, budget)
        else:
            for task in tasks:
                task(budget)
        both_hold = _adopt(component, [estimate.values for estimate in estimates])
        if (too_wide := component.excess()) <= 1:
            return True
        margin = _smaller(margin, too_wide, component.scale()) if both_hold else None
    return False


def _smaller(margin: Margin, too_wide: float, scale: float) -> Margin | None:
    """The width grows with the margin. None if that is as small as it can be."""
    # Where the values turn out to be tiny, it was the scale that made the bounds wide.
    share = max(margin.share / max(2 * too_wide * scale / margin.scale, 1.0), _LEAST_SHARE)
    return Margin(share, scale) if share < margin.share or scale < margin.scale / 2 else None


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
