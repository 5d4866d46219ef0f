"""The sum of the squares of some standard normal values."""

from __future__ import annotations

from fractions import Fraction

from ..enclosure import Enclosure, constant, half
from ..family import ContinuousFamily, Enclosed, Exact, Rounded
from ..late import Floats, Generator
from ..tails import gamma_quantile, gamma_tail


class ChiSquared(ContinuousFamily):
    parameters = positive = ("degrees of freedom",)
    shapes = parameters
    example = (3,)

    def rate(self, p: Exact) -> Fraction | None:
        return Fraction(1, 2) if p[0] == 2 else None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return gamma_tail(half(p[0]), x / constant(2), upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return 2 * gamma_quantile(p[0] / 2, q, upper)

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.chisquare(p[0], count)
