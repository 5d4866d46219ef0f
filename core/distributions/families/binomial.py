"""The successes in a number of trials."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from ..family import DiscreteFamily, Exact


class Binomial(DiscreteFamily):
    parameters = ("probability", "number of trials")
    probabilities, whole = parameters[:1], parameters[1:]
    example = (0.25, 8)

    def fault(self, p: Exact) -> str | None:
        return "the number of trials is negative" if p[1] < 0 else None

    def span(self, p: Exact) -> tuple[int, int | None]:
        success, trials = p
        return int(trials) if success == 1 else 0, int(trials) if success else 0

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        success, trials = p
        return (trials - k) * success / ((k + 1) * (1 - success))
