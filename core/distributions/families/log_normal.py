"""A value whose logarithm is normal. The parameters are those of the logarithm."""

from __future__ import annotations

from ..enclosure import Enclosure
from ..family import ContinuousFamily, Enclosed, Rounded
from ..late import Floats, Generator, np
from ..tails import normal_quantile, normal_tail


class LogNormal(ContinuousFamily):
    parameters = ("mean", "standard deviation")
    positive = parameters[1:]
    example = (0.25, 0.5)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return normal_tail((x.log() - p[0]) / p[1], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return np.exp(normal_quantile(q, upper) * p[1] + p[0])

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.lognormal(p[0], p[1], count)
