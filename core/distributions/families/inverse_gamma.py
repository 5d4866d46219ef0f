"""The reciprocal of a gamma value."""

from __future__ import annotations

from ..enclosure import Enclosure
from ..family import ContinuousFamily, Enclosed, Rounded
from ..late import Floats, Generator
from ..tails import gamma_quantile, gamma_tail


class InverseGamma(ContinuousFamily):
    parameters = positive = ("shape", "scale")
    shapes = parameters[:1]
    example = (3, 4)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return gamma_tail(p[0], p[1] / x, not upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return p[1] / gamma_quantile(p[0], q, not upper)

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return p[1] / rng.standard_gamma(p[0], count)
