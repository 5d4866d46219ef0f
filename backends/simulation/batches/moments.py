"""The mean and the central moments of a sample, in a form that can be merged."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ....core.arrays import Floats


@dataclass(frozen=True)
class Moments:
    count: float = 0
    mean: float = 0.0
    sums: tuple[float, ...] = (0.0, 0.0, 0.0)  # of the squares, cubes and fourth powers
    least: float = math.inf
    greatest: float = -math.inf

    @classmethod
    def of(cls, values: Floats) -> Moments:
        least, greatest = float(values.min()), float(values.max())
        mean = least if least == greatest else float(values.mean())
        deviations = values - mean
        squares = deviations * deviations
        sums = squares.sum(), (squares * deviations).sum(), (squares * squares).sum()
        return cls(len(values), mean, tuple(map(float, sums)), least, greatest)

    @classmethod
    def of_hits(cls, hits: int, count: int) -> Moments:
        return cls(hits, 1.0, least=1.0, greatest=1.0) + cls(count - hits, least=0.0, greatest=0.0)

    def __add__(self, other: Moments) -> Moments:
        if not self.count or not other.count:
            return self if self.count else other
        count = self.count + other.count
        mean = self.mean + (other.mean - self.mean) * other.count / count
        sums = tuple(a + b for a, b in zip(self._about(mean), other._about(mean), strict=True))
        ends = min(self.least, other.least), max(self.greatest, other.greatest)
        return Moments(count, mean, sums, *ends)

    def _about(self, centre: float) -> tuple[float, float, float]:
        shift, (second, third, fourth) = self.mean - centre, self.sums
        square = shift * shift
        return (
            second + self.count * square,
            third + shift * (3 * second + self.count * square),
            fourth + 4 * shift * third + square * (6 * second + self.count * square),
        )

    def scaled(self, factor: float) -> Moments:
        return replace(self, count=self.count * factor, sums=tuple(s * factor for s in self.sums))

    @property
    def constant(self) -> bool:
        """Whether the values differ by rounding at most."""
        return self.greatest - self.least <= 1e-12 * abs(self.mean)

    @property
    def variance(self) -> float:
        return self.sums[0] / (self.count - 1) if self.count > 1 else math.inf

    @property
    def skewness(self) -> float:
        second, third, _ = self.sums
        return third / second * math.sqrt(self.count / second) if second else 0.0

    @property
    def variance_error(self) -> float:
        """The standard error of the variance, relative to it."""
        second, _, fourth = self.sums
        return math.sqrt(max(fourth / second / second - 1 / self.count, 0)) if second else 0.0
