"""What each operator does to numbers: exactly where possible, else within proven bounds."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..bounds import enclose
from ..errors import ModelError, SojournError, UnsupportedError
from ..source import Position

# A numerator or denominator longer than this is given up for an enclosure.
_MAX_BITS = 20_000
_ENCLOSURE_BITS = 100
# Several times the error of any function in the platform's mathematics library.
_LIBRARY_ERROR = Fraction(1, 2**50)
_UNDERFLOW = Fraction(1, 2**1070)


@dataclass(frozen=True, slots=True)
class Enclosure:
    """A real that is only known to lie between two bounds."""

    low: Fraction
    high: Fraction


Number = int | Fraction | Enclosure


class NoValue(Exception):
    """An operation has no result, or (if `beyond_us`) none that can be proven."""

    def __init__(self, message: str, beyond_us: bool = False) -> None:
        super().__init__(message)
        self.beyond_us = beyond_us

    def at(self, position: Position | None) -> SojournError:
        return (UnsupportedError if self.beyond_us else ModelError)(str(self), position)


def ends(number: Number) -> tuple[Fraction, Fraction]:
    if isinstance(number, Enclosure):
        return number.low, number.high
    return Fraction(number), Fraction(number)


def show(number: Number) -> str:
    """A short exact form if there is one, else the leading digits."""
    if isinstance(number, bool):
        return str(number).lower()
    low, high = ends(number)
    decimal = Decimal(low.numerator) / Decimal(low.denominator)
    if low == high and _bits(low) < 80:
        return f"{decimal:f}" if decimal == low else str(low)
    return f"about {decimal:.12g}"


def math_constant(name: str) -> Number:
    return _around([math.e if name == "e" else math.pi])


def apply(name: str, operands: Sequence[Number]) -> Number:
    """The result of a strict operator on numbers; `NoValue` if there is none."""
    try:
        if name in _COMPARISONS:
            return _compare(name, *operands)
        if name in _ROUNDINGS:
            return _round(name, *operands)
        return _OPERATORS[name](*operands)
    except OverflowError:
        raise NoValue(f"the result of '{name}' is too large or too small", True) from None
    except ValueError:
        arguments = ", ".join(map(show, operands))
        inexact = any(isinstance(operand, Enclosure) for operand in operands)
        raise NoValue(f"{name}({arguments}) is not defined", inexact) from None


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _between(low: Fraction, high: Fraction) -> Number:
    if low == high and _bits(low) <= _MAX_BITS:
        return low.numerator if low.denominator == 1 else low
    return Enclosure(_shorten(low, math.floor), _shorten(high, math.ceil))


def _shorten(value: Fraction, rounding: Callable[[Fraction], int]) -> Fraction:
    magnitude = value.numerator.bit_length() - value.denominator.bit_length()
    if abs(magnitude) >= _MAX_BITS:
        raise OverflowError
    unit = Fraction(2) ** (magnitude - _ENCLOSURE_BITS)
    return rounding(value / unit) * unit


def _around(results: Sequence[float]) -> Number:
    low, high = Fraction(min(results)), Fraction(max(results))
    return _between(
        low - abs(low) * _LIBRARY_ERROR - _UNDERFLOW, high + abs(high) * _LIBRARY_ERROR + _UNDERFLOW
    )


def float_ends(number: Number) -> tuple[float, float]:
    low, high = ends(number)
    return enclose(low) if low == high else (enclose(low)[0], enclose(high)[1])


def _compare(name: str, left: Number, right: Number) -> bool:
    if not isinstance(left, Enclosure) and not isinstance(right, Enclosure):
        return _COMPARISONS[name](left, right)
    (a, b), (c, d) = ends(left), ends(right)
    least, greatest = a - d, b - c
    differences = [least, greatest] + [Fraction(0)] * (least < 0 < greatest)
    verdicts = {_COMPARISONS[name](difference, 0) for difference in differences}
    if len(verdicts) > 1:
        message = f"cannot decide whether {show(left)} {name} {show(right)}"
        raise NoValue(f"{message}: the values are not known exactly, and too close", True)
    return verdicts.pop()


def _round(name: str, number: Number) -> int:
    low, high = map(_ROUNDINGS[name], ends(number))
    if low != high:
        message = f"cannot compute {name}({show(number)})"
        raise NoValue(f"{message}: the value is not known exactly, and too close to a jump", True)
    return low


def _by_corners(function: Callable[[Any, Any], Any]) -> Callable[[Number, Number], Number]:
    """For a function that is monotone in each argument while the other is held."""

    def lifted(left: Number, right: Number) -> Number:
        if isinstance(left, Enclosure) or isinstance(right, Enclosure):
            results = [function(a, b) for a in ends(left) for b in ends(right)]
            return _between(min(results), max(results))
        result = function(Fraction(left), Fraction(right))
        return _between(result, result)

    return lifted


_multiply = _by_corners(operator.mul)


def _divide(left: Number, right: Number) -> Number:
    if _compare("==", right, 0):
        raise NoValue("division by zero")
    return _by_corners(operator.truediv)(left, right)


def _remainder(left: Number, right: Number) -> Number:
    size = _absolute(right)
    whole = _round("floor", _divide(left, size))
    return _OPERATORS["-"](left, _multiply(whole, size))


def _absolute(number: Number) -> Number:
    low, high = ends(number)
    return _between(max(low, -high, Fraction(0)), max(-low, high))


def _root(value: int, degree: int) -> int | None:
    """The whole root, if there is one. Newton's method descends to its floor."""
    if value < 2 or degree > value.bit_length():
        return value if value < 2 else None
    root: int = 1 << -(-value.bit_length() // degree)
    while (better := ((degree - 1) * root + value // root ** (degree - 1)) // degree) < root:
        root = better
    return root if root**degree == value else None


def _power(base: Number, exponent: Number) -> Number:
    if not isinstance(exponent, Enclosure):
        if exponent.denominator == 1:
            return _whole_power(base, exponent.numerator)
        if not isinstance(base, Enclosure) and base >= 0:
            above = _root(base.numerator, exponent.denominator)
            below = _root(base.denominator, exponent.denominator)
            if above is not None and below is not None:
                return _whole_power(Fraction(above, below), exponent.numerator)
    if ends(base)[0] < 0:
        raise ValueError
    return _around([math.pow(a, b) for a in float_ends(base) for b in float_ends(exponent)])


def _whole_power(base: Number, exponent: int) -> Number:
    if exponent < 0:
        return _divide(1, _whole_power(base, -exponent))
    result: Number = 1
    for digit in bin(exponent)[2:]:
        result = _multiply(result, result)
        if digit == "1":
            result = _multiply(result, base)
    return result


def _monotone(
    function: Callable[[float], float], point: int = 0, image: int = 0
) -> Callable[[Number], Number]:
    """`point` and its `image` are the one pair at which the function is rational."""
    return lambda x: image if x == point else _around([function(end) for end in float_ends(x)])


def _wave(function: Callable[[float], float]) -> Callable[[Number], Number]:
    def lifted(number: Number) -> Number:
        if number == 0:
            return int(function(0))
        start, end = float_ends(number)
        low, high = ends(_around([function(start)]))
        drift = Fraction(end) - Fraction(start)  # the slope is at most 1
        return _between(low - drift, high + drift)

    return lifted


def _logarithm(number: Number, base: Number) -> Number:
    natural = _monotone(math.log, point=1)
    result = _divide(natural(number), natural(base))
    if isinstance(result, Enclosure) and not isinstance(base, Enclosure):
        guess = result.low.limit_denominator(64)
        if not isinstance(number, Enclosure) and _power(base, guess) == number:
            return _between(guess, guess)
    return result


def _reciprocal_of(name: str) -> Callable[[Number], Number]:
    return lambda x: _divide(1, _OPERATORS[name](x))


def _at_reciprocal(name: str) -> Callable[[Number], Number]:
    return lambda x: _OPERATORS[name](_divide(1, x))


_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ROUNDINGS: dict[str, Callable[[Fraction], int]] = {
    "floor": math.floor,
    "ceil": math.ceil,
    "trc": math.trunc,
    "sgn": lambda x: (x > 0) - (x < 0),
}
_sine, _cosine = _wave(math.sin), _wave(math.cos)
_OPERATORS: dict[str, Callable[..., Number]] = {
    "+": _by_corners(operator.add),
    "-": _by_corners(operator.sub),
    "*": _multiply,
    "/": _divide,
    "%": _remainder,
    "min": _by_corners(min),
    "max": _by_corners(max),
    "abs": _absolute,
    "pow": _power,
    "log": _logarithm,
    "sin": _sine,
    "cos": _cosine,
    "tan": lambda x: _divide(_sine(x), _cosine(x)),
    "cot": lambda x: _divide(_cosine(x), _sine(x)),
    "sinh": _monotone(math.sinh),
    "cosh": lambda x: _monotone(math.cosh, image=1)(_absolute(x)),
    "tanh": _monotone(math.tanh),
    "asin": _monotone(math.asin),
    "acos": _monotone(math.acos, point=1),
    "atan": _monotone(math.atan),
    "asinh": _monotone(math.asinh),
    "acosh": _monotone(math.acosh, point=1),
    "atanh": _monotone(math.atanh),
    "sec": _reciprocal_of("cos"),
    "csc": _reciprocal_of("sin"),
    "coth": _reciprocal_of("tanh"),
    "sech": _reciprocal_of("cosh"),
    "csch": _reciprocal_of("sinh"),
    "acot": _at_reciprocal("atan"),
    "asec": _at_reciprocal("acos"),
    "acsc": _at_reciprocal("asin"),
    "acoth": _at_reciprocal("atanh"),
    "asech": _at_reciprocal("acosh"),
    "acsch": _at_reciprocal("asinh"),
}
STRICT_OPERATORS = frozenset({*_OPERATORS, *_COMPARISONS, *_ROUNDINGS})
