"""The trials up to and including the first success."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from ..family import DiscreteFamily, Exact


class Geometric(DiscreteFamily):
    parameters = positive = probabilities = ("probability",)
    example = (0.25,)

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 1, 1 if p[0] == 1 else None

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        return 1 - p[0]
