"""Proven bounds on a probability, the precision asked of them, and outward rounding."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction


def enclose(value: Fraction) -> tuple[float, float]:
    """The nearest floats at or below and at or above an exact value."""
    near = float(value)
    return (
        near if near <= value else math.nextafter(near, -math.inf),
        near if near >= value else math.nextafter(near, math.inf),
    )


@dataclass(frozen=True, slots=True)
class Bounds:
    """The true value lies in [lower, upper]; the flags add what only the graph can prove."""

    lower: float = 0.0
    upper: float = 1.0
    above_zero: bool = False
    below_one: bool = False

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def intersect(self, other: Bounds) -> Bounds:
        return Bounds(
            max(self.lower, other.lower),
            min(self.upper, other.upper),
            self.above_zero or other.above_zero,
            self.below_one or other.below_one,
        )

    def compare(self, operator: str, threshold: Fraction) -> bool | None:
        """Whether `value operator threshold` holds; None while the bounds leave it open."""
        signs = set()
        if self.lower < threshold:
            signs.add("<")
        if self.upper > threshold:
            signs.add(">")
        ruled_out = (threshold == 0 and self.above_zero) or (threshold == 1 and self.below_one)
        if self.lower <= threshold <= self.upper and not ruled_out:
            signs.add("=")
        accepted = {"<", ">"} if operator == "!=" else set(operator)
        verdicts = {sign in accepted for sign in signs}
        return verdicts.pop() if len(verdicts) == 1 else None


@dataclass(frozen=True, slots=True)
class Precision:
    """When bounds are good enough: narrow, or deciding `comparison` (operator, threshold)."""

    width: float = 1e-3
    relative: bool = True
    comparison: tuple[str, Fraction] | None = None

    def allowed(self, bounds: Bounds) -> float:
        return self.width * bounds.upper if self.relative else self.width

    def met_by(self, bounds: Bounds) -> bool:
        if self.comparison:
            return bounds.compare(*self.comparison) is not None
        return bounds.width <= self.allowed(bounds)
