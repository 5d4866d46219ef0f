"""A lifetime whose hazard is a power of its age."""

from __future__ import annotations

from fractions import Fraction

from ..enclosure import Enclosure
from ..family import ContinuousFamily, Enclosed, Exact, Rounded
from ..late import Floats
from ..tails import exponential_quantile, exponential_tail


class Weibull(ContinuousFamily):
    parameters = positive = ("shape", "scale")
    example = (1.5, 2)

    def rate(self, p: Exact) -> Fraction | None:
        return Fraction(1) / p[1] if p[0] == 1 else None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return exponential_tail((x / p[1]) ** p[0], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return exponential_quantile(q, upper) ** (1 / p[0]) * p[1]
