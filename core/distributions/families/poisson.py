"""The events of a memoryless stream in one unit of time."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from ..family import DiscreteFamily, Exact


class Poisson(DiscreteFamily):
    parameters = positive = ("rate",)
    example = (2.5,)

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 0, None

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        return p[0] / (k + 1)
