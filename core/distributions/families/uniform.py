"""Every value between two bounds is equally likely."""

from __future__ import annotations

from ..enclosure import Enclosure
from ..family import ContinuousFamily, Enclosed, Exact, Rounded, Support
from ..late import Floats


class Uniform(ContinuousFamily):
    parameters = ("lower bound", "upper bound")
    aliases = ("Uni",)
    flat = True
    example = (0.5, 3)

    def fault(self, p: Exact) -> str | None:
        return "the lower bound exceeds the upper bound" if p[0] > p[1] else None

    def support(self, p: Exact) -> Support:
        return p[0], p[1]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        start, end = p
        return (end - x if upper else x - start) / (end - start)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        start, end = p
        return end - q * (end - start) if upper else start + q * (end - start)
