"""Fast, unproven estimates of a component's values, a little above or below the true ones.

Each step is given a small reward or penalty, the margin. Once values move by much less than that,
the true update moves each of them back towards the solution, which is what a proof needs.
Nothing here has to be trusted, so the iteration is free to extrapolate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, uint64
from ....core.budget import Budget
from ....core.graphs.rows import span
from ....core.kernel import lean_kernel, prefetch
from ..rows import LOWER, UPPER
from .equations import MOST_RELAXATION, PADDING, Equations
from .extrapolation import Extrapolation

_SWEEPS_PER_STEP = 4  # between extrapolations; they go forwards and backwards in turn
# If no value wants to move by more margins than this, the sweep leaves each within one margin.
_SETTLED = 0.95 / (2 * MOST_RELAXATION - 1)


class Margin(NamedTuple):
    """A step from a node of value v is given `share * (v + scale)`."""

    share: float
    scale: float


class Patience(NamedTuple):
    trust: float  # the sweeps before their rate of convergence is judged
    sweeps: float  # how many more it may then predict


class Estimate:
    """The values on one side."""

    def __init__(self, side: int, maximise: bool, size: int) -> None:
        self.values = np.empty(size)
        self._side, self._maximise = side, maximise
        self._extrapolation = Extrapolation(size)

    def converge(
        self, equations: Equations, margin: Margin, patience: Patience, budget: Budget
    ) -> None:
        """Iterate from the middle of the known bounds, until settled or out of patience."""
        values, side, errors = self.values, self._side, []
        np.add(equations.known[:, LOWER], equations.known[:, UPPER], out=values)
        values /= 2
        self._extrapolation.restart(values)
        while True:
            for done in range(_SWEEPS_PER_STEP):
                budget.check()
                moved = _sweep(equations, side, self._maximise, margin, values, done % 2 == 1)
                if moved < _SETTLED:
                    return
            errors.append(self._extrapolation.improve(values, margin.scale))
            if _hopeless(errors, moved / _SETTLED, patience):
                return


def _hopeless(errors: list[float], factor: float, patience: Patience) -> bool:
    """Whether the errors fall too slowly to shrink by `factor`, at the rate of the latter half."""
    half, done = len(errors) // 2, len(errors) * _SWEEPS_PER_STEP
    if done < patience.trust or not half:
        return False
    earlier, now = min(errors[:half]), min(errors)
    if done > 3 * patience.sweeps or not 0 < now < earlier:
        return True
    return math.log(factor) > math.log(earlier / now) / (done / 2) * patience.sweeps


@lean_kernel
def _sweep(
    equations: Equations, side: int, maximise: bool, margin: Margin, values: Floats, backwards: bool
) -> float:
    """One Gauss-Seidel sweep. Returns the most that a value wanted to move, in margins."""
    share, scale = margin.share if side == UPPER else -margin.share, margin.scale
    rows, gain, known = equations.rows, equations.gain[side], equations.known
    probability = rows.weight_high if side == UPPER else rows.weight_low
    moved = 0.0
    ahead = -PADDING if backwards else PADDING
    for step in range(len(values)):
        node = uint64(len(values) - 1 - step if backwards else step)
        best = 0.0 if maximise else 1.0
        for choice in span(rows.choice_start, node):
            total = gain[choice]
            for branch in span(rows.branch_start, choice):
                target, weight = np.uint32(rows.target[branch]), np.uint32(rows.weight[branch])
                if equations.scattered:
                    prefetch(values, rows.target[np.uint64(np.int64(branch) + ahead)])
                total += probability[weight] * values[target]
            best = max(best, total) if maximise else min(best, total)
        lower, upper, old = known[node, LOWER], known[node, UPPER], values[node]
        # The next node may be waiting for this one, so `best` enters as late as it can.
        relaxation = equations.relaxation[node]
        slope, offset = relaxation * (1 + share), old + relaxation * (share * scale - old)
        values[node] = min(max(slope * best + offset, lower), upper)
        wanted = min(max(best + share * (best + scale), lower), upper)
        moved = max(moved, abs(wanted - old) / (wanted + scale))
    return moved / margin.share
