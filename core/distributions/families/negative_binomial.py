"""The successes before the given number of failures."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from ..family import DiscreteFamily, Exact


class NegativeBinomial(DiscreteFamily):
    parameters = ("probability", "number of failures")
    probabilities, positive = parameters[:1], parameters[1:]
    example = (0.5, 3)

    def fault(self, p: Exact) -> str | None:
        return "with probability 1 there is never a failure" if p[0] == 1 else None

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 0, None if p[0] else 0

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        success, failures = p
        return success * (k + failures) / (k + 1)
