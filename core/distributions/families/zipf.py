"""A rank from 1 on, whose probability falls as a power of it."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from ..family import DiscreteFamily, Exact


class Zipf(DiscreteFamily):
    parameters = positive = ("exponent", "number of elements")
    whole = parameters[1:]
    aliases = ("ZipF",)
    example = (1.5, 6)

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 1, int(p[1])

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        return (Decimal(k) / (k + 1)) ** p[0]
