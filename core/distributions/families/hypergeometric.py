"""The successes among draws from a population, none of which is put back."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from ..family import DiscreteFamily, Exact


class Hypergeometric(DiscreteFamily):
    parameters = whole = ("population", "number of successes", "number of draws")
    example = (10, 4, 5)

    def fault(self, p: Exact) -> str | None:
        fits = all(0 <= count <= p[0] for count in p[1:])
        return None if fits else "successes and draws must be between 0 and the population"

    def span(self, p: Exact) -> tuple[int, int | None]:
        population, successes, draws = map(int, p)
        return max(0, draws + successes - population), min(successes, draws)

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        population, successes, draws = p
        return (successes - k) * (draws - k) / ((k + 1) * (population - successes - draws + k + 1))
