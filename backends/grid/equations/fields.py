"""Timers that start together, and the ways in which their race can end."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....core.arrays import EPSILON, TINY, Floats
from ....core.distributions.laws import Continuous

LowHigh = tuple[Floats, Floats]


class Memoryless(NamedTuple):
    """The first of several exponential delays, whose rates sum to between `low` and `high`.

    It answers like a `Continuous` law, and like one allows points to be off by 4 ulp.
    """

    low: float
    high: float

    @property
    def support(self) -> tuple[Fraction, None]:
        return Fraction(0), None

    def sf(self, points: Floats) -> LowHigh:
        least = np.exp(-self.high * (1 + 8 * EPSILON) * points) * (1 - 4 * EPSILON)
        slowest = max(self.low * (1 - 8 * EPSILON), math.ulp(0.0))
        most = np.exp(-slowest * points) * (1 + 4 * EPSILON) + TINY
        return np.where(least > TINY, least, 0.0), np.minimum(most, 1.0)

    def masses(self, points: Floats) -> LowHigh:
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


class Expiry(NamedTuple):
    """In `phase`, `runner` expires; with the enclosed probability, `then` follows."""

    phase: int
    runner: int
    then: int  # a later phase, or ~n for finish number n
    low: float = 1.0
    high: float = 1.0


@dataclass(frozen=True, eq=False)
class Field:
    """Most races finish with the first expiry. Some go through phases, in which fewer still run."""

    runners: tuple[Runner, ...]
    phases: tuple[tuple[int, ...], ...]  # who runs in each; all do in the first
    expiries: tuple[Expiry, ...]  # by phase
    earliest: tuple[Fraction, ...]  # by finish
    latest: Fraction | None  # it has surely finished by then

    @property
    def finishes(self) -> int:
        return len(self.earliest)

    def finishes_before(self, limit: Fraction | None) -> list[int]:
        return [n for n, earliest in enumerate(self.earliest) if limit is None or earliest < limit]

    @property
    def has_rivals(self) -> bool:
        return len(self.runners) > 1

    @property
    def sole_runner(self) -> Runner | None:
        """The runner, if the race is just its expiry."""
        plain = len(self.runners) == 1 and self.expiries == (Expiry(0, 0, ~0),)
        return self.runners[0] if plain else None


# Equal fields are mostly one object, so that they share their masses and a batch.
shared_field = functools.lru_cache(maxsize=2**16)(Field)


@functools.lru_cache(maxsize=2**16)
def sprint(*runners: Runner) -> Field:
    """The race that the first runner to expire wins."""
    indices = tuple(range(len(runners)))
    expiries = tuple(Expiry(0, runner, ~runner) for runner in indices)
    earliest = tuple(runner.support[0] for runner in runners)
    return Field(runners, (indices,), expiries, earliest, first_end(runners))


def first_end(runners: Iterable[Runner], limit: Fraction | None = None) -> Fraction | None:
    """The time by which one of the runners, or the limit, has surely expired."""
    ends = (limit, *(runner.support[1] for runner in runners))
    return min((end for end in ends if end is not None), default=None)
