"""Interval arithmetic on arrays, and the standard tails with their error bounds.

Callers silence numpy's floating-point warnings: overflow and underflow are accounted for here.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from .late import np, special

if TYPE_CHECKING:
    from ..arrays import Floats

_ULP = sys.float_info.epsilon
_SMALLEST = sys.float_info.min
_LARGEST = sys.float_info.max / 2
# The error allowed to numpy's exp, log, power and arctan, in ulps. It documents at most 4.
_LIBRARY_ULPS = 5
# scipy's results below this may have underflowed on the way.
_SPECIAL_FLOOR = 1e-300
_BETA_FLOOR = 1e-240
# The error bounds of the incomplete gamma and beta functions are tested for shapes in this range.
SHAPE_RANGE = Fraction(1, 1000), Fraction(50_000)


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
            return outward(beyond, beyond, 1 + 1.01 * error / _ULP)
        near = np.asarray(float(value))
        if value == 0 or (error == 0 and float(near) == value):
            return Enclosure(near, near)
        return outward(near, near, 1 + 1.01 * error / _ULP)

    def __neg__(self) -> Enclosure:
        return Enclosure(-self.high, -self.low)

    def __add__(self, other: Enclosure) -> Enclosure:
        return outward(self.low + other.low, self.high + other.high)

    def __sub__(self, other: Enclosure) -> Enclosure:
        return outward(self.low - other.high, self.high - other.low)

    def __mul__(self, factor: Enclosure) -> Enclosure:
        """The product with a factor that is known not to be negative."""
        least, most = np.maximum(factor.low, 0.0), np.maximum(factor.high, _SMALLEST)
        return outward(
            np.fmin(self.low * least, self.low * most), np.fmax(self.high * least, self.high * most)
        )

    def __truediv__(self, divisor: Enclosure) -> Enclosure:
        """The quotient by a divisor that is known to be positive."""
        least, most = np.abs(np.maximum(divisor.low, 0.0)), np.maximum(divisor.high, _SMALLEST)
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
        return Enclosure(np.clip(self.low, least, most), np.clip(self.high, least, most))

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
    return Enclosure(
        low - (np.abs(low) * (ulps * _ULP) + _SMALLEST),
        high + (np.abs(high) * (ulps * _ULP) + _SMALLEST),
    )


def constant(value: float) -> Enclosure:
    return Enclosure.of(value)


def pi() -> Enclosure:
    return Enclosure.of(math.pi, _ULP)


def mirrored(z: Enclosure, upper: bool, beyond: Callable[[Enclosure], Enclosure]) -> Enclosure:
    """A tail of a distribution that is symmetric about 0, from its tail `beyond` |z|."""
    z = z if upper else -z

    def above(point: Floats) -> Enclosure:
        outer = beyond(Enclosure(np.abs(point), np.abs(point)))
        inner = constant(1) - outer
        return Enclosure(
            np.where(point < 0, inner.low, outer.low), np.where(point < 0, inner.high, outer.high)
        )

    return Enclosure(above(z.high).low, above(z.low).high)


def exponential_tail(hazard: Enclosure, upper: bool) -> Enclosure:
    """exp(-hazard) if `upper`, else the rest."""
    exponent = -hazard.clip(0)
    return exponent.through(np.exp) if upper else -exponent.through(np.expm1)


def _padded(value: Floats, ulps: Floats, side: int, floor: float = _SPECIAL_FLOOR) -> Floats:
    """Move a tail to one side by its error bound: `ulps` of the smaller tail, 4 of itself."""
    error = np.minimum(ulps * _ULP, 1.0) * np.minimum(value, 1 - value) + 4 * _ULP * value + floor
    moved: Floats = value + side * error
    return np.where(np.isnan(moved), max(side, 0), moved)


def normal_tail(z: Enclosure, upper: bool) -> Enclosure:
    z = -z if upper else z
    return Enclosure(
        _padded(special.ndtr(z.low), 16 + 3 * z.low * z.low, -1),
        _padded(special.ndtr(z.high), 16 + 3 * z.high * z.high, +1),
    )


def gamma_tail(shape: Enclosure, x: Enclosure, upper: bool) -> Enclosure:
    """The regularised incomplete gamma function, which is monotone in both arguments."""
    function = special.gammaincc if upper else special.gammainc

    def bound(a: float, point: Floats, side: int) -> Floats:
        # Away from the mode scipy takes the exponential of a sum of these three terms.
        exponent = a * np.abs(np.log(point)) + point + abs(math.lgamma(a))
        ulps = 128 + 4 * np.where(np.abs(point - a) < 0.39 * a, a, exponent)
        if a < 1.5 and a != 1:
            ulps += 800  # its series for the logarithm of gamma near 1 is cut short
        return _padded(np.asarray(function(a, point), np.float64), ulps, side)

    x = x.clip(0)
    least_below, most_below = (float(shape.high), x.low), (float(shape.low), x.high)
    low, high = (most_below, least_below) if upper else (least_below, most_below)
    return Enclosure(bound(*low, -1), bound(*high, +1))


def _incomplete_beta(a: float, b: float, x: Floats, rest: Floats) -> Floats:
    """scipy is given the smaller of x and 1 - x, and asked for the smaller tail."""
    near = x <= 0.5
    value = np.zeros(np.shape(x))
    value[near] = special.betainc(a, b, x[near])
    value[~near] = 1 - special.betainc(b, a, rest[~near])
    small = ~near & (value < 0.25)
    value[small] = special.betaincc(b, a, rest[small])
    return value


def beta_tail(a: Enclosure, b: Enclosure, x: Enclosure, rest: Enclosure, upper: bool) -> Enclosure:
    """The regularised incomplete beta function. `rest` is 1 - x, which keeps its own accuracy."""
    if upper:
        a, b, x, rest = b, a, rest, x
    x, rest = x.clip(0, 1), rest.clip(0, 1)

    def bound(first: float, second: float, point: Floats, other: Floats, side: int) -> Floats:
        # For whole shapes scipy takes a path that loses 10,000 ulps. Moving outward avoids it.
        first = math.nextafter(first, -side * math.inf) if first.is_integer() else first
        second = math.nextafter(second, side * math.inf) if second.is_integer() else second
        value = _incomplete_beta(first, second, point, other)
        depth = -np.log(np.maximum(np.minimum(value, 1 - value), _SMALLEST))
        padded = _padded(value, 1024 + 8 * (first + second + depth), side, _BETA_FLOOR)
        return padded + side * 64 * _ULP * value

    return Enclosure(
        bound(float(a.high), float(b.low), x.low, rest.high, -1),
        bound(float(a.low), float(b.high), x.high, rest.low, +1),
    )


def odds_tail(a: Enclosure, b: Enclosure, odds: Enclosure, upper: bool) -> Enclosure:
    """`beta_tail` at odds / (1 + odds)."""
    one, odds = constant(1), odds.clip(0)
    return beta_tail(a, b, one / (one + one / odds), one / (one + odds), upper)
