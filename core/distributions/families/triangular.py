"""A density that rises in a straight line to the mode, and then falls in one."""

from __future__ import annotations

from ..enclosure import Enclosure, constant
from ..family import ContinuousFamily, Enclosed, Exact, Rounded, Support
from ..late import Floats, np


class Triangular(ContinuousFamily):
    parameters = ("lower bound", "upper bound", "mode")
    example = (0, 4, 1)

    def fault(self, p: Exact) -> str | None:
        return None if p[0] <= p[2] <= p[1] else "the mode (last) must lie between the bounds"

    def support(self, p: Exact) -> Support:
        return p[0], p[1]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        start, end, mode = (-p[1], -p[0], -p[2]) if upper else p
        x = -x if upper else x
        rising = ((x - start) / (mode - start)).clip(0, 1)
        falling = ((x - mode) / (end - mode)).clip(0, 1)
        before = rising.square() * (mode - start)
        after = falling * (constant(2) - falling) * (end - mode)
        return (before + after) / (end - start)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        if upper:
            return -self.quantile(q, False, (-p[1], -p[0], -p[2]))
        start, end, mode = p
        return np.where(
            q * (end - start) < mode - start,
            start + np.sqrt(q * (end - start) * (mode - start)),
            end - np.sqrt((1 - q) * (end - start) * (end - mode)),
        )
