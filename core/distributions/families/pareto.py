"""A tail that falls as a power, from the scale on."""

from __future__ import annotations

from ..enclosure import Enclosure
from ..family import ContinuousFamily, Enclosed, Exact, Rounded, Support
from ..late import Floats, np
from ..tails import exponential_quantile, exponential_tail


class Pareto(ContinuousFamily):
    parameters = positive = ("scale", "shape")
    example = (1, 3)

    def support(self, p: Exact) -> Support:
        return p[0], None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return exponential_tail((x / p[0]).log() * p[1], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return np.exp(exponential_quantile(q, upper) / p[1]) * p[0]
