"""The memoryless delay."""

from __future__ import annotations

from fractions import Fraction

from ..enclosure import Enclosure
from ..family import ContinuousFamily, Enclosed, Exact, Rounded
from ..late import Floats, Generator
from ..tails import exponential_quantile, exponential_tail


class Exponential(ContinuousFamily):
    parameters = positive = ("rate",)
    aliases = ("Exp",)
    example = (0.5,)

    def rate(self, p: Exact) -> Fraction | None:
        return p[0]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return exponential_tail(x * p[0], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return exponential_quantile(q, upper) / p[0]

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.standard_exponential(count) * (1 / p[0])
