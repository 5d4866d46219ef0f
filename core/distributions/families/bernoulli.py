"""1 with the given probability, or else 0."""

from __future__ import annotations

from fractions import Fraction

from ..family import DiscreteFamily, Exact


class Bernoulli(DiscreteFamily):
    parameters = probabilities = ("probability",)
    example = (0.25,)

    def span(self, p: Exact) -> tuple[int, int | None]:
        return int(p[0] == 1), int(p[0] > 0)

    def exact_probability(self, k: int, p: Exact) -> Fraction | None:
        return Fraction(p[0] if k else 1 - p[0])
