"""A symmetric distribution with tails so heavy that it has no mean."""

from __future__ import annotations

import math

from ..enclosure import Enclosure, pi
from ..family import ContinuousFamily, Enclosed, Exact, Rounded, Support
from ..late import Floats, np


class Cauchy(ContinuousFamily):
    parameters = ("location", "scale")
    positive = parameters[1:]
    example = (2, 0.5)

    def support(self, p: Exact) -> Support:
        return None, None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        z = (x - p[0]) / p[1]
        return (-z if upper else z).through(lambda end: np.arctan2(1.0, -end)) / pi()

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return (p[1] if upper else -p[1]) / np.tan(math.pi * q) + p[0]
