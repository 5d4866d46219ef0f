"""An exponential distance to either side of the location."""

from __future__ import annotations

from ..enclosure import Enclosure, half
from ..family import ContinuousFamily, Enclosed, Exact, Rounded, Support
from ..late import Floats, np
from ..tails import exponential_tail, mirrored


class Laplace(ContinuousFamily):
    parameters = ("location", "scale")
    positive = parameters[1:]
    example = (2, 1)

    def support(self, p: Exact) -> Support:
        return None, None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return mirrored((x - p[0]) / p[1], upper, lambda z: half(exponential_tail(z, True)))

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        z = np.where(q < 0.5, np.log(2 * q), -np.log(2 - 2 * q))
        return (-z if upper else z) * p[1] + p[0]
