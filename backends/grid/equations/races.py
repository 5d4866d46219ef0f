"""How a race among freshly drawn timers finishes, and when: integrals along one time axis.

The probability of being in a phase at time t is the chance that its runners all last until t,
times a factor that only grows with t: the chance of having entered it. So each integrand is a
product of monotone factors, and its values at the ends of a short gap enclose it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ....core.arrays import EPSILON, TINY, Floats
from ....core.budget import Budget
from .fields import Field, LowHigh

_VALUES_AT_ONCE = 2**18
_BODY = np.arange(1, 256) / 256
_TAIL = 2.0 ** -np.concatenate([np.arange(4, 40, 0.25), np.arange(40, 200, 2.0)])
_LANDMARKS = len(_BODY) + 2 * len(_TAIL)  # for each runner


def effort(field: Field) -> float:
    """The work for each point, in evaluations of a distribution."""
    products = sum(len(field.phases[expiry.phase]) + 2 for expiry in field.expiries)
    return len(field.runners) + products / 20


def race_effort(field: Field) -> float:
    """The work of `race_odds` for each part."""
    return _LANDMARKS * len(field.runners) * effort(field) if field.has_rivals else 0.0


def finishing(field: Field, points: Floats, parts: int, budget: Budget) -> tuple[LowHigh, LowHigh]:
    """By finish and gap between points, the probability of that finish there; and by point, that
    of no finish yet. The first point is 0, and each finite gap is cut into `parts`."""
    sides = _Integral(field, parts, upper=False), _Integral(field, parts, upper=True)
    fractions = np.arange(parts) / parts
    stride = max(1, max(_VALUES_AT_ONCE // (len(field.phases) + field.finishes), 512) // parts)
    for start in range(0, len(points) - 1, stride):
        budget.check()
        ends = points[start : start + stride + 1]
        gaps = np.diff(ends)
        cuts = ends[:-1, None] + np.where(np.isfinite(gaps), gaps, 0.0)[:, None] * fractions
        fine = np.append(cuts.ravel(), ends[-1])
        masses = [runner.masses(fine) for runner in field.runners]
        lasting = [runner.sf(fine) for runner in field.runners]
        for end, side in enumerate(sides):
            side.advance([pair[end] for pair in masses], [pair[end] for pair in lasting])
    (wins_low, running_low), (wins_high, running_high) = (side.result() for side in sides)
    return (wins_low, wins_high), (running_low, running_high)


class _Integral:
    """One side's bound, computed a stretch of time after the other."""

    def __init__(self, field: Field, parts: int, upper: bool) -> None:
        self._field, self._parts, self._upper = field, parts, upper
        self._entered = np.zeros(len(field.phases))
        self._entered[0] = 1.0
        self._wins: list[Floats] = []
        self._running = [np.ones(1)]
        self._longest_sum = 0

    def advance(self, masses: list[Floats], lasting: list[Floats]) -> None:
        field, gaps = self._field, len(masses[0])
        # Within a gap, the upper bound takes rivals as still running and phases as entered.
        falling, growing = (np.s_[:-1], np.s_[1:]) if self._upper else (np.s_[1:], np.s_[:-1])
        entering, wins = np.zeros((len(field.phases), gaps + 1)), np.zeros((field.finishes, gaps))
        running = np.zeros(gaps // self._parts)
        at_ends = np.s_[self._parts :: self._parts]
        expiries = iter(field.expiries)
        expiry = next(expiries, None)
        for phase, runners in enumerate(field.phases):
            entered = self._entered[phase] + np.cumsum(entering[phase])
            self._entered[phase] = entered[-1]
            running += _product(entered[at_ends], (lasting[runner][at_ends] for runner in runners))
            while expiry and expiry.phase == phase:
                # Those who run on are accounted for in the next phase.
                done = {expiry.runner, *(field.phases[expiry.then] if expiry.then >= 0 else ())}
                flow = entered[growing] * (expiry.high if self._upper else expiry.low)
                rivals = (lasting[runner][falling] for runner in runners if runner not in done)
                target = entering[expiry.then, 1:] if expiry.then >= 0 else wins[~expiry.then]
                target += _product(flow * masses[expiry.runner], rivals)
                expiry = next(expiries, None)
        self._wins.append(wins.reshape(field.finishes, -1, self._parts).sum(axis=2))
        self._running.append(running)
        self._longest_sum = max(self._longest_sum, gaps)

    def result(self) -> tuple[Floats, Floats]:
        field = self._field
        depth = len(field.runners) if len(field.phases) > 1 else 0
        sums = depth * (self._longest_sum + len(self._wins) + len(field.expiries))
        rounding = (sums + self._parts + len(field.runners) + len(field.expiries) + 2) * EPSILON
        wins, running = np.hstack(self._wins), np.concatenate(self._running)
        if self._upper:
            return wins * (1 + rounding) + TINY, np.minimum(running * (1 + rounding) + TINY, 1.0)
        return np.maximum(wins * (1 - rounding) - TINY, 0), np.maximum(
            running * (1 - rounding) - TINY, 0
        )


def _product(first: Floats, factors: Iterable[Floats]) -> Floats:
    for factor in factors:
        first = first * factor
    return first


def race_odds(field: Field, limit: Fraction | None, parts: int, budget: Budget) -> LowHigh:
    """The probability of each finish that can come before `limit`, then of reaching `limit`."""
    end = math.inf if limit is None else float(limit)
    points = _landmarks(field, end) if field.has_rivals else np.array([0.0, end])
    (low, high), (least, most) = finishing(field, points, parts if field.has_rivals else 1, budget)
    rounding = len(points) * EPSILON
    possible = field.finishes_before(limit)
    low, high = (
        low[possible].sum(axis=1) * (1 - rounding),
        high[possible].sum(axis=1) * (1 + rounding),
    )
    if limit is not None:
        low, high = np.append(low, least[-1]), np.append(high, most[-1])
    # The outcomes sum to 1, which narrows a likely one to the doubt about the unlikely ones.
    slack = 2 * len(low) * EPSILON * max(1.0, high.sum())
    rest_low, rest_high = low.sum() - low, high.sum() - high
    low, high = np.maximum(low, 1 - rest_high - slack), np.minimum(high, 1 - rest_low + slack)
    return low, np.clip(high, TINY, 1.0)


def _landmarks(field: Field, end: float) -> Floats:
    """Points that follow each runner's body, and its tails far out, where rare races are won."""
    runners = set(field.runners)
    marks = np.concatenate(
        [runner.quantile(np.append(_BODY, _TAIL)) for runner in runners]
        + [runner.tail_quantile(_TAIL) for runner in runners]
    )
    return np.unique(np.concatenate([[0.0, end], marks[(marks > 0) & (marks < end)]]))
