"""The gamma distribution, by its rate and not by its scale."""

from __future__ import annotations

from fractions import Fraction

from ..enclosure import Enclosure
from ..family import ContinuousFamily, Enclosed, Exact, Rounded
from ..late import Floats, Generator
from ..tails import gamma_quantile, gamma_tail


class Gamma(ContinuousFamily):
    parameters = positive = ("shape", "rate")
    shapes = parameters[:1]
    example = (2.5, 2)

    def rate(self, p: Exact) -> Fraction | None:
        return p[1] if p[0] == 1 else None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return gamma_tail(p[0], x * p[1], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return gamma_quantile(p[0], q, upper) / p[1]

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.gamma(p[0], 1 / p[1], count)
