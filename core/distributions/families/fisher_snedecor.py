"""The F distribution: the ratio of two chi-squared values, each over its degrees of freedom."""

from __future__ import annotations

from ..enclosure import Enclosure, half
from ..family import ContinuousFamily, Enclosed, Rounded
from ..late import Floats, Generator
from ..tails import beta_quantile, odds_tail


class FisherSnedecor(ContinuousFamily):
    parameters = positive = ("first degrees of freedom", "second degrees of freedom")
    shapes = parameters
    example = (5, 8)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return odds_tail(half(p[0]), half(p[1]), x * (p[0] / p[1]), upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        a, b = p[0] / 2, p[1] / 2
        return beta_quantile(a, b, q, upper) / beta_quantile(b, a, q, not upper) * (b / a)

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.f(p[0], p[1], count)
