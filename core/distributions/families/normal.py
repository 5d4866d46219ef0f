"""The normal distribution, by its standard deviation and not by its variance."""

from __future__ import annotations

from ..enclosure import Enclosure
from ..family import ContinuousFamily, Enclosed, Exact, Rounded, Support
from ..late import Floats, Generator
from ..tails import normal_quantile, normal_tail


class Normal(ContinuousFamily):
    parameters = ("mean", "standard deviation")
    positive = parameters[1:]
    example = (2, 1)

    def support(self, p: Exact) -> Support:
        return None, None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return normal_tail((x - p[0]) / p[1], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return normal_quantile(q, upper) * p[1] + p[0]

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.normal(p[0], p[1], count)
