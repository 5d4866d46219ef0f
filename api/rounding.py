"""Bounds as decimal text that never cuts into the interval."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from ..core.expressions import Value

_FEWEST_DIGITS = 4
_MOST_DIGITS = 12


def printable(bound: float, outward: float) -> float:
    """A float whose shortest decimal text is at `bound`, or beyond it towards `outward`."""
    if not math.isfinite(bound):
        return bound
    text, exact = Decimal(repr(bound)), Decimal(bound)
    inside = text < exact if outward > 0 else text > exact
    return math.nextafter(bound, outward) if inside else bound + 0.0


def interval_text(lower: float, upper: float) -> str:
    """The interval, rounded outward to as many digits as its width makes worth reading.

    >>> interval_text(0.340071234, 0.340161234)
    '[0.3400712, 0.3401613]'
    """
    width = upper - lower
    return f"[{_rounded(lower, width, ROUND_FLOOR)}, {_rounded(upper, width, ROUND_CEILING)}]"


def _rounded(bound: float, width: float, rounding: str) -> str:
    if not math.isfinite(bound):
        return str(bound)
    exact, digits = Decimal(bound), _MOST_DIGITS
    if width > 0:
        digits = exact.adjusted() - Decimal(width).adjusted() + 3 if width < math.inf else 0
    context = Context(min(max(digits, _FEWEST_DIGITS), _MOST_DIGITS), rounding)
    short = context.plus(exact).normalize(context)
    return f"{short:f}" if -5 < short.adjusted() < 9 else f"{short:e}"


def value_text(value: Value) -> str:
    """A constant's exact value, as a decimal where that is possible."""
    if isinstance(value, Fraction) and abs(value) < 1e300 and Fraction(repr(float(value))) == value:
        return repr(float(value))
    return str(value).lower()


def constants_text(constants: Mapping[str, Value]) -> str:
    return ", ".join(f"{name}={value_text(value)}" for name, value in constants.items())
