"""The square root of a chi-squared value."""

from __future__ import annotations

from ..enclosure import Enclosure, constant, half
from ..family import ContinuousFamily, Enclosed, Rounded
from ..late import Floats, Generator, np
from ..tails import gamma_quantile, gamma_tail


class Chi(ContinuousFamily):
    parameters = positive = ("degrees of freedom",)
    shapes = parameters
    example = (3,)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return gamma_tail(half(p[0]), x.square() / constant(2), upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return np.sqrt(2 * gamma_quantile(p[0] / 2, q, upper))

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return np.sqrt(rng.chisquare(p[0], count))
