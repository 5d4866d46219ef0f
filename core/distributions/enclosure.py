"""Interval arithmetic on arrays.

Callers silence numpy's floating-point warnings: overflow and underflow are accounted for here.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from .late import Floats, np

ULP = sys.float_info.epsilon
SMALLEST = sys.float_info.min
_LARGEST = sys.float_info.max / 2
# The error allowed to numpy's exp, log, power and arctan, in ulps. It documents at most 4.
_LIBRARY_ULPS = 5


@dataclass(frozen=True, slots=True)
class Enclosure:
    """Bounds on each number of an array, or on a single number."""

    low: Floats
    high: Floats

    @staticmethod
    def of(value: Fraction | float, error: float = 0.0) -> Enclosure:
        """Around a number that is itself within a relative `error` of the true one."""
        if not -_LARGEST <= value <= _LARGEST:
            beyond = np.asarray(math.inf if value > 0 else -math.inf)
            return outward(beyond, beyond, 1 + 1.01 * error / ULP)
        near = np.asarray(float(value))
        if value == 0 or (error == 0 and float(near) == value):
            return Enclosure(near, near)
        return outward(near, near, 1 + 1.01 * error / ULP)

    def __neg__(self) -> Enclosure:
        return Enclosure(-self.high, -self.low)

    def __add__(self, other: Enclosure) -> Enclosure:
        return outward(self.low + other.low, self.high + other.high)

    def __sub__(self, other: Enclosure) -> Enclosure:
        return outward(self.low - other.high, self.high - other.low)

    def __mul__(self, factor: Enclosure) -> Enclosure:
        """The product with a factor that is known not to be negative."""
        least, most = np.maximum(factor.low, 0.0), np.maximum(factor.high, SMALLEST)
        if least.ndim == 0 and least == most:
            return outward(self.low * most, self.high * most)
        return outward(
            np.fmin(self.low * least, self.low * most), np.fmax(self.high * least, self.high * most)
        )

    def __truediv__(self, divisor: Enclosure) -> Enclosure:
        """The quotient by a divisor that is known to be positive."""
        least, most = np.abs(np.maximum(divisor.low, 0.0)), np.maximum(divisor.high, SMALLEST)
        if least.ndim == 0 and least == most:
            return outward(self.low / most, self.high / most)
        return outward(
            np.fmin(self.low / least, self.low / most), np.fmax(self.high / least, self.high / most)
        )

    def __abs__(self) -> Enclosure:
        nearest = np.maximum(np.maximum(self.low, -self.high), 0.0)
        return Enclosure(nearest, np.maximum(-self.low, self.high))

    def __pow__(self, exponent: Enclosure) -> Enclosure:
        """The power of the non-negative part, for a positive exponent."""
        base = self.clip(0)
        return outward(
            np.power(base.low, np.where(base.low < 1, exponent.high, exponent.low)),
            np.power(base.high, np.where(base.high < 1, exponent.low, exponent.high)),
            _LIBRARY_ULPS,
        )

    def clip(self, least: float, most: float = math.inf) -> Enclosure:
        return Enclosure(self.low.clip(least, most), self.high.clip(least, most))

    def through(self, increasing: Callable[[Floats], Floats]) -> Enclosure:
        """The image under an increasing function of numpy."""
        return outward(increasing(self.low), increasing(self.high), _LIBRARY_ULPS)

    def log(self) -> Enclosure:
        return self.clip(0).through(np.log)

    def square(self) -> Enclosure:
        """The square of the non-negative part."""
        base = self.clip(0)
        return outward(base.low * base.low, base.high * base.high)

    def intersect(self, other: Enclosure) -> Enclosure:
        return Enclosure(np.maximum(self.low, other.low), np.minimum(self.high, other.high))


def outward(low: Floats, high: Floats, ulps: float = 1) -> Enclosure:
    """Bounds on results that were computed to within `ulps` minus a half, or left the floats."""
    low, high = np.minimum(low, _LARGEST), np.maximum(high, -_LARGEST)
    low -= _slack(low, ulps)
    high += _slack(high, ulps)
    return Enclosure(low, high)


def _slack(value: Floats, ulps: float) -> Floats:
    slack: Floats = np.abs(value)
    slack *= ulps * ULP
    slack += SMALLEST
    return slack


def constant(value: float) -> Enclosure:
    return Enclosure.of(value)


def pi() -> Enclosure:
    return Enclosure.of(math.pi, ULP)


def half(value: Enclosure) -> Enclosure:
    return Enclosure(value.low / 2, value.high / 2)
