"""Who wins among freshly drawn timers, and when."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...core.arrays import EPSILON, TINY, Floats
from ...core.budget import Budget
from ...core.distributions.laws import Continuous

Enclosure = tuple[Floats, Floats]
_POINTS_AT_ONCE = 2**17


class Memoryless(NamedTuple):
    """The first of several exponential delays, whose rates sum to between `low` and `high`.

    It answers like a `Continuous` law, and like one allows points to be off by 4 ulp.
    """

    low: float
    high: float

    @property
    def support(self) -> tuple[Fraction, None]:
        return Fraction(0), None

    def sf(self, points: Floats) -> Enclosure:
        least = np.exp(-self.high * (1 + 8 * EPSILON) * points) * (1 - 4 * EPSILON)
        slowest = max(self.low * (1 - 8 * EPSILON), math.ulp(0.0))
        most = np.exp(-slowest * points) * (1 + 4 * EPSILON) + TINY
        return np.where(least > TINY, least, 0.0), np.minimum(most, 1.0)

    def masses(self, points: Floats) -> Enclosure:
        waited_low, waited_high = self.sf(points[:-1])
        gaps, doubt = np.diff(points), 10 * EPSILON * points[:-1]
        shortest = np.maximum(gaps * (1 - 10 * EPSILON) - doubt, 0.0)
        longest = gaps * (1 + 10 * EPSILON) + doubt
        least = -np.expm1(-max(self.low, math.ulp(0.0)) * shortest) * waited_low
        most = -np.expm1(-self.high * longest) * waited_high
        return np.where(least > TINY, least * (1 - 8 * EPSILON), 0.0), most * (
            1 + 8 * EPSILON
        ) + TINY

    def quantile(self, probabilities: Floats) -> Floats:
        return -np.log1p(-probabilities) / self.high

    def tail_quantile(self, probabilities: Floats) -> Floats:
        return -np.log(probabilities) / self.high


Runner = Continuous | Memoryless
Field = tuple[Runner, ...]


def all_running(field: Field, points: Floats) -> Enclosure:
    """The probability that no runner has expired by each point."""
    return _product([runner.sf(points) for runner in field], len(points))


def _product(factors: list[Enclosure], size: int) -> Enclosure:
    low, high = np.ones(size), np.ones(size)
    for least, most in factors:
        low *= least * (1 - 2 * EPSILON)
        high = np.where((high > 0) & (most > 0), high * most * (1 + 2 * EPSILON) + TINY, 0.0)
    return np.where(low > TINY, low, 0.0), high


def winning_masses(field: Field, points: Floats, parts: int, budget: Budget) -> Enclosure:
    """By runner and gap between points, the probability that it wins there.

    Each finite gap is cut into `parts`. Within a part, the lower bound lets a runner lose to
    every other one that expires there, and the upper bound lets it win.
    """
    lows, highs = [], []
    fractions = np.arange(parts) / parts
    stride = max(1, _POINTS_AT_ONCE // parts)
    for start in range(0, len(points) - 1, stride):
        budget.check()
        ends = points[start : start + stride + 1]
        gaps = np.diff(ends)
        cuts = ends[:-1, None] + np.where(np.isfinite(gaps), gaps, 0.0)[:, None] * fractions
        low, high = _winning_in_gaps(field, np.append(cuts.ravel(), ends[-1]))
        lows.append(low.reshape(len(field), -1, parts).sum(axis=2))
        highs.append(high.reshape(len(field), -1, parts).sum(axis=2))
    rounding = parts * EPSILON
    return np.hstack(lows) * (1 - rounding), np.hstack(highs) * (1 + rounding)


def _winning_in_gaps(field: Field, points: Floats) -> Enclosure:
    running = [runner.sf(points) for runner in field] if len(field) > 1 else []
    results = []
    for index, runner in enumerate(field):
        others = [(low[1:], high[:-1]) for i, (low, high) in enumerate(running) if i != index]
        results.append(_product([runner.masses(points), *others], len(points) - 1))
    return np.array([low for low, _ in results]), np.array([high for _, high in results])


def race_odds(field: Field, limit: Fraction | None, parts: int, budget: Budget) -> Enclosure:
    """The probability that each runner wins before `limit`, then that of reaching `limit`."""
    end = math.inf if limit is None else float(limit)
    points = np.array([0.0, end]) if len(field) == 1 else _landmarks(field, end)
    low, high = winning_masses(field, points, parts if len(field) > 1 else 1, budget)
    rounding = len(points) * EPSILON
    low, high = low.sum(axis=1) * (1 - rounding), high.sum(axis=1) * (1 + rounding)
    if limit is not None:
        least, most = all_running(field, np.array([end]))
        low, high = np.append(low, least), np.append(high, most)
    # The outcomes sum to 1, which narrows a likely one to the doubt about the unlikely ones.
    slack = 2 * len(low) * EPSILON
    rest_low, rest_high = low.sum() - low, high.sum() - high
    low, high = np.maximum(low, 1 - rest_high - slack), np.minimum(high, 1 - rest_low + slack)
    return low, np.clip(high, TINY, 1.0)


def _landmarks(field: Field, end: float) -> Floats:
    """Points that follow each runner's body, and its tails far out, where rare races are won."""
    body = np.arange(1, 256) / 256
    tails = 2.0 ** -np.concatenate([np.arange(4, 40, 0.25), np.arange(40, 200, 2.0)])
    marks = np.concatenate(
        [
            np.concatenate(
                [runner.quantile(body), runner.quantile(tails), runner.tail_quantile(tails)]
            )
            for runner in field
        ]
    )
    return np.unique(np.concatenate([[0.0, end], marks[(marks > 0) & (marks < end)]]))
