"""Every whole number between two bounds, both included, is equally likely."""

from __future__ import annotations

from fractions import Fraction

from ..family import DiscreteFamily, Exact


class DiscreteUniform(DiscreteFamily):
    parameters = whole = ("lower bound", "upper bound")
    example = (1, 6)

    def fault(self, p: Exact) -> str | None:
        return "the lower bound exceeds the upper bound" if p[0] > p[1] else None

    def span(self, p: Exact) -> tuple[int, int | None]:
        return int(p[0]), int(p[1])

    def exact_probability(self, k: int, p: Exact) -> Fraction | None:
        return Fraction(1, int(p[1] - p[0]) + 1)
