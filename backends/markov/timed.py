"""Proven bounds on the probability of reaching a goal of a Markov automaton in time."""

from __future__ import annotations

import contextlib
import math
from fractions import Fraction
from functools import partial

import numpy as np

from ...core.arrays import Floats
from ...core.bounds import Bounds, Precision
from ...core.budget import Budget, Exhausted
from ...core.threads import in_parallel
from ..mdp.solve import reachability
from .automaton import MarkovAutomaton
from .poisson import SMALLEST_TAIL, poisson_weights
from .slices import cross
from .squaring import square, squaring_cost
from .uniformised import Uniformised, uniformise

_GRAPH_ONLY = Precision(comparison=(">", Fraction(0)))
# Slices, by their mean number of ticks. Long ones waste fewer ticks on the Poisson tail.
_FIRST_SLICE, _LONGEST_SLICE = 512.0, 65536.0
_MOST_HALVINGS = 32
_FIRST_REGRET, _LEAST_REGRET = 0.03, 1e-11
# From this many ticks on, the value may well have reached that without a time bound.
_MANY_TICKS = 2000
_WORTH_A_THREAD = 1e6  # branches visited


def reach_within(
    ma: MarkovAutomaton,
    maximise: bool,
    horizon: Fraction,
    exclusive: bool,
    precision: Precision,
    budget: Budget,
) -> Bounds:
    """Bounds that meet `precision`, or else the best that rounding and the budget allow.

    Being `exclusive` matters only at 0, since no delay ends at any given later time.
    """
    if horizon < 0 or (horizon == 0 and exclusive):
        return Bounds(0.0, 0.0, below_one=True)
    if not ma.waits.any():
        return reachability(ma.jumps, maximise, precision, budget)
    if horizon == 0:
        return reachability(ma.immediate_part(), maximise, precision, budget)
    # The value is 1 only if it is so at once, and 0 only if it is so for ever.
    at_once = reachability(ma.immediate_part(), maximise, _GRAPH_ONLY, budget)
    ever = reachability(ma.jumps, maximise, _GRAPH_ONLY, budget)
    search = _Search(
        Bounds(at_once.lower, ever.upper, ever.above_zero, at_once.below_one),
        maximise,
        precision,
        budget,
    )
    with contextlib.suppress(Exhausted):
        if not search.done:
            search.run(ma, uniformise(ma, maximise, Fraction(horizon), budget))
    return search.best


class _Search:
    """Holds the best bounds so far, which survive the end of the budget."""

    def __init__(self, known: Bounds, maximise: bool, precision: Precision, budget: Budget) -> None:
        self.best = known
        self._maximise, self._precision, self._budget = maximise, precision, budget

    @property
    def done(self) -> bool:
        return self.best.width == 0 or self._precision.met_by(self.best)

    @property
    def _scale(self) -> float:
        """Values far below this need no accuracy of their own."""
        return self.best.upper if self._precision.relative or self._precision.comparison else 1.0

    def run(self, ma: MarkovAutomaton, model: Uniformised) -> None:
        precision = self._precision
        if model.ticks > _MANY_TICKS:
            share = self._budget.portion(self._budget.seconds_left() / 3)
            narrower = Precision(min(precision.width / 4, 1e-7))
            ever = reachability(ma.jumps, self._maximise, narrower, share)
            self.best = self.best.intersect(Bounds(upper=ever.upper))
        # Squaring is tried when going tick by tick has cost as much without settling the matter.
        affordable = squaring_cost(model) / model.size
        if model.ticks > max(2 * affordable, _MANY_TICKS):
            self._march(model, 1.0, 1e-30, affordable)
            if not self.done:
                self.best = self.best.intersect(square(model, self._budget))
                if model.ticks * model.size > 1e9:
                    return
        self._refine(model)

    def _refine(self, model: Uniformised) -> None:
        """March again and again, allowing less regret and shorter Poisson tails."""
        regret = _FIRST_REGRET
        tail = max(min(1e-18, 1e-15 * self.best.upper), SMALLEST_TAIL)
        while not self.done:
            scale = self._scale
            slices, worst = self._march(model, regret, tail, math.inf)
            best = self.best
            if 100 * tail * slices > best.width and tail > SMALLEST_TAIL:
                tail = max(1e-18 * best.lower or tail * tail, SMALLEST_TAIL)
                continue
            if worst and self._scale < scale / 4:
                continue
            if worst < _LEAST_REGRET or not best.width:
                return
            # The width falls about as the square of the regret.
            wanted = 0.0 if self._precision.comparison else self._precision.allowed(best)
            regret = min(regret, worst) * min(max(math.sqrt(wanted / best.width) / 2, 0.03), 0.4)
            if regret < _LEAST_REGRET / 100:
                return

    def _march(
        self, model: Uniformised, regret: float, tail: float, most_ticks: float
    ) -> tuple[int, float]:
        """Go from no time left to the horizon, halving slices where the best choice changes.

        Returns the number of slices and the greatest relative regret accepted.
        """
        bounds = [np.zeros(model.slots)] * 2  # the lower ones and the upper ones
        bounds[0][model.goal] = 1.0
        scale = self._scale
        left, length = Fraction(model.ticks), min(model.ticks, _FIRST_SLICE)
        shortest = math.ldexp(length, -_MOST_HALVINGS)
        slices, worst = 0, 0.0
        while left and not self.done and model.ticks - left < most_ticks:
            mean = float(min(left, Fraction(length)))
            allowed = regret if length > shortest else math.inf
            crossed, seen = self._cross_both(model, bounds, mean, tail, scale, allowed)
            if seen > allowed:
                while length >= mean and length > shortest:
                    length /= 2
                continue
            bounds = crossed
            left -= Fraction(mean)
            slices, worst = slices + 1, max(worst, seen)
            if seen <= regret / 2:
                length = min(2 * length, _LONGEST_SLICE)
            # More time never hurts, so a lower bound for less time holds at the horizon too.
            lower, upper = (float(values[model.initial]) for values in bounds)
            self.best = self.best.intersect(Bounds(lower, 1.0 if left else upper))
            self._budget.progress(f"{1 - float(left) / model.ticks:.0%} of the time bound")
        return slices, worst

    def _cross_both(
        self,
        model: Uniformised,
        bounds: list[Floats],
        mean: float,
        tail: float,
        scale: float,
        allowed: float,
    ) -> tuple[list[Floats], float]:
        """The bounds after a slice, which are of use only if the relative regret is `allowed`."""

        def side(upper: bool, budget: Budget) -> tuple[Floats, float]:
            after, lost = cross(model, bounds[upper], mean, tail, upper, self._maximise, budget)
            return after, float((lost / (after[: model.nodes] + scale)).max(initial=0.0))

        if model.size * len(poisson_weights(mean, tail).high) > _WORTH_A_THREAD:
            sides = in_parallel([partial(side, False), partial(side, True)], self._budget)
        else:
            sides = [side(False, self._budget)]
            if sides[0][1] <= allowed:
                sides.append(side(True, self._budget))
        return [after for after, _ in sides], max(regret for _, regret in sides)
