"""Fast, unproven estimates of a component's values, a little above or below the true ones.

Each step is given a small reward or penalty, the margin. Once values move by much less than that,
the true update moves each of them back towards the solution, which is what a proof needs.
Nothing here has to be trusted, so the iteration is free to extrapolate.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Indices, uint64
from ....core.budget import Budget
from ....core.graphs.rows import span
from ....core.kernel import lean_kernel, prefetch
from ..rows import LOWER, UPPER, Rows
from .extrapolation import BYTES_PER_VALUE, Extrapolation

_SWEEPS_PER_STEP = 4  # between extrapolations; they go forwards and backwards in turn
# Over-relaxation halves the work on a slow diffusion, but may diverge on other components. It is
# tried where plain sweeps look like needing more than so many.
_OVER_RELAXATION, _PLAIN_SWEEPS = 1.6, 32
# No node may want to move by more margins than this, which is below 1 / (2 * relaxation - 1).
_SETTLED = 0.4
# A value is fetched this many branches before it is needed. The rows are padded by as many.
_AHEAD = 48
BYTES_PER_NODE = BYTES_PER_VALUE + 16


class Equations(NamedTuple):
    """A component with its nodes numbered from 0, and its exits summed up by choice."""

    rows: Rows
    gain: Floats  # by side and choice
    known: Floats  # by node, its proven bounds

    @staticmethod
    def of(rows: Rows, first: int, last: int, table: Floats, budget: Budget) -> Equations:
        choice_start = rows.choice_start[first : last + 1]
        branch_start = rows.branch_start[choice_start[0] : choice_start[-1] + 1]
        branches = int(branch_start[-1] - branch_start[0])
        budget.reserve(8 * branches + 20 * len(branch_start))
        inner = rows._replace(
            choice_start=choice_start - choice_start[0],
            branch_start=np.full(len(branch_start), _AHEAD, np.int32),
            target=np.zeros(branches + 2 * _AHEAD, np.int32),
            weight=np.empty(branches + _AHEAD, np.int32),
        )
        equations = Equations(inner, np.empty((2, len(branch_start) - 1)), table[first:last])
        _sum_exits(rows, branch_start, first, table, equations)
        return equations


class Margin(NamedTuple):
    """A step from a node of value v is given `share * (v + scale)`."""

    share: float
    scale: float


class _Sweep(NamedTuple):
    side: int
    maximise: bool
    relaxation: float
    backwards: bool


class Estimate:
    """The values on one side, and what is known about how to iterate them."""

    def __init__(self, side: int, maximise: bool, values: Floats) -> None:
        self.values = values
        self._side, self._maximise = side, maximise
        self._extrapolation = Extrapolation(len(values))
        self._relaxation_pays = False

    def converge(
        self, equations: Equations, margin: Margin, patience: float, budget: Budget
    ) -> None:
        """Go on until the values settle, unless that looks like taking over `patience` sweeps."""
        iterate = partial(self._iterate, equations, margin, budget)
        if not self._relaxation_pays and iterate(self.values, 1.0, _PLAIN_SWEEPS):
            return
        trial = self.values.copy()
        self._relaxation_pays = iterate(trial, _OVER_RELAXATION, patience)
        if self._relaxation_pays:
            self.values[:] = trial
        else:
            iterate(self.values, 1.0, patience)

    def _iterate(
        self,
        equations: Equations,
        margin: Margin,
        budget: Budget,
        values: Floats,
        relaxation: float,
        patience: float,
    ) -> bool:
        self._extrapolation.restart(values)
        errors = []
        while True:
            for done in range(_SWEEPS_PER_STEP):
                budget.check()
                how = _Sweep(self._side, self._maximise, relaxation, backwards=done % 2 == 1)
                if (unrest := _sweep(equations, values, margin, how) / _SETTLED) < 1:
                    return True
            errors.append(self._extrapolation.improve(values, margin.scale))
            if _hopeless(errors, unrest, patience / _SWEEPS_PER_STEP):
                return False


def _hopeless(errors: list[float], unrest: float, steps: float) -> bool:
    """Whether errors will not fall by `unrest` in so many steps, at the rate of the latter half."""
    done = len(errors)
    if done < min(max(5, steps / 16), 32):
        return False
    earlier, now = min(errors[: done // 2]), min(errors)
    if done > 3 * steps or not 0 < now < earlier:
        return True
    return math.log(unrest) > math.log(earlier / now) / (done - done // 2) * steps


@lean_kernel
def _sum_exits(rows: Rows, start: Indices, first: int, table: Floats, into: Equations) -> None:
    """`start` is the part of `rows.branch_start` for the component, whose first node is `first`."""
    inner, count = into.rows, _AHEAD
    for choice in range(len(start) - 1):
        lower = upper = 0.0
        for branch in span(start, choice):
            target, weight = rows.target[branch], rows.weight[branch]
            if target - first < len(into.known):
                inner.target[count], inner.weight[count] = target - first, weight
                count += 1
            else:
                lower += rows.weight_low[weight] * table[target, LOWER]
                upper += rows.weight_high[weight] * table[target, UPPER]
        into.gain[LOWER, choice], into.gain[UPPER, choice] = lower, upper
        inner.branch_start[choice + 1] = count


@lean_kernel
def _sweep(equations: Equations, values: Floats, margin: Margin, how: _Sweep) -> float:
    """One Gauss-Seidel sweep. Returns the most that a value wanted to move, in margins."""
    side, maximise, relaxation, backwards = how
    share, scale = margin.share if side == UPPER else -margin.share, margin.scale
    rows, gain, known = equations.rows, equations.gain[side], equations.known
    probability = rows.weight_high if side == UPPER else rows.weight_low
    moved = 0.0
    ahead = -_AHEAD if backwards else _AHEAD
    for step in range(len(values)):
        node = uint64(len(values) - 1 - step if backwards else step)
        best = 0.0 if maximise else 1.0
        for choice in span(rows.choice_start, node):
            total = gain[choice]
            for branch in span(rows.branch_start, choice):
                target, weight = np.uint32(rows.target[branch]), np.uint32(rows.weight[branch])
                prefetch(values, rows.target[np.uint64(np.int64(branch) + ahead)])
                total += probability[weight] * values[target]
            best = max(best, total) if maximise else min(best, total)
        lower, upper, old = known[node, LOWER], known[node, UPPER], values[node]
        wanted = best * (1 + share) + share * scale
        values[node] = min(max(relaxation * wanted + (1 - relaxation) * old, lower), upper)
        wanted = min(max(wanted, lower), upper)
        moved = max(moved, abs(wanted - old) / (wanted + scale))
    return moved / margin.share
