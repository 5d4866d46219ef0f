"""Student's t distribution, moved and scaled."""

from __future__ import annotations

from ..enclosure import Enclosure, constant, half
from ..family import ContinuousFamily, Enclosed, Exact, Rounded, Support
from ..late import Floats, Generator, np, special
from ..tails import mirrored, odds_tail


class StudentT(ContinuousFamily):
    parameters = ("location", "scale", "degrees of freedom")
    positive = parameters[1:]
    shapes = parameters[2:]
    example = (2, 1, 4)

    def support(self, p: Exact) -> Support:
        return None, None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        def beyond(z: Enclosure) -> Enclosure:
            return half(odds_tail(constant(0.5), half(p[2]), z.square() / p[2], True))

        return mirrored((x - p[0]) / p[1], upper, beyond)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        distance = np.abs(special.stdtrit(p[2], q))
        return np.where((q < 0.5) == upper, distance, -distance) * p[1] + p[0]

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.standard_t(p[2], count) * p[1] + p[0]
