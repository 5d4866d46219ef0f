"""A lifetime whose hazard grows in proportion to its age."""

from __future__ import annotations

from ..enclosure import Enclosure, half
from ..family import ContinuousFamily, Enclosed, Rounded
from ..late import Floats, np
from ..tails import exponential_quantile, exponential_tail


class Rayleigh(ContinuousFamily):
    parameters = positive = ("scale",)
    example = (1.5,)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return exponential_tail(half((x / p[0]).square()), upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return np.sqrt(2 * exponential_quantile(q, upper)) * p[0]
