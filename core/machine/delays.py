"""Arithmetic on draws from continuous distributions, and the laws of the timers that get them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ..distributions.catalogue import DISTRIBUTIONS
from ..distributions.draws import Draw, split
from ..distributions.laws import INEXACT, Fixed, Law
from ..errors import ModelError, SojournError
from ..evaluation.arithmetic import Enclosure, NoValue, Number, apply, ends, show


@dataclass(frozen=True, slots=True)
class RandomDelay:
    """`min(highest, max(lowest, scale * X + shift))`, where `lowest` is at most `highest`."""

    distribution: str
    arguments: tuple[Number, ...]
    scale: Number = 1
    shift: Number = 0
    lowest: Number | None = None
    highest: Number | None = None


@dataclass(frozen=True, slots=True)
class Undefined:
    """In place of a law: reading a timer that was set to this is an error."""

    error: SojournError


Delay = Number | RandomDelay
TimerLaw = Law | Draw | Undefined


def random_delay(distribution: str, arguments: Sequence[Number]) -> RandomDelay:
    if problem := DISTRIBUTIONS[distribution].problem([_near(a) for a in arguments]):
        raise ModelError(problem)
    return RandomDelay(distribution, tuple(arguments))


def transform(operator: str, operands: Sequence[Delay]) -> Delay:
    """Apply an operator, one of whose operands is random."""
    draws = [operand for operand in operands if isinstance(operand, RandomDelay)]
    numbers = [operand for operand in operands if not isinstance(operand, RandomDelay)]
    if len(draws) == len(numbers) == 1:
        delay, number, draw_first = draws[0], numbers[0], operands[0] is draws[0]
        if operator == "+":
            return _shifted(delay, number)
        if operator == "-":
            if draw_first:
                return _shifted(delay, apply("-", [0, number]))
            return _shifted(_scaled(delay, -1), number)
        if operator == "*":
            return _scaled(delay, number) if number != 0 else 0
        if operator == "/" and draw_first:
            return _scaled(delay, apply("/", [1, number]))
        if operator in ("min", "max"):
            delay = _limits_changed(delay, lambda limit: apply(operator, [limit, number]))
            if operator == "min":
                return replace(delay, highest=number) if delay.highest is None else delay
            return replace(delay, lowest=number) if delay.lowest is None else delay
    raise NoValue(
        f"'{operator}' is not supported on a draw from a continuous distribution: a delay can be "
        "one draw that is scaled, shifted, and limited by min and max",
        beyond_us=True,
    )


def _limits_changed(delay: RandomDelay, change: Callable[[Number], Number]) -> RandomDelay:
    lowest, highest = (x if x is None else change(x) for x in (delay.lowest, delay.highest))
    return replace(delay, lowest=lowest, highest=highest)


def _shifted(delay: RandomDelay, by: Number) -> RandomDelay:
    delay = _limits_changed(delay, lambda limit: apply("+", [limit, by]))
    return replace(delay, shift=apply("+", [delay.shift, by]))


def _scaled(delay: RandomDelay, by: Number) -> RandomDelay:
    delay = _limits_changed(delay, lambda limit: apply("*", [limit, by]))
    if apply("<", [by, 0]):
        delay = replace(delay, lowest=delay.highest, highest=delay.lowest)
    return replace(delay, scale=apply("*", [delay.scale, by]), shift=apply("*", [delay.shift, by]))


def may_be_negative(delay: Delay) -> bool:
    if not isinstance(delay, RandomDelay):
        return ends(delay)[0] < 0
    nudged = split(_draw(_shifted(delay, 1)))
    return any(
        law.delay < 1 if isinstance(law, Fixed) else law.support[0] < 1 for _, _, law in nudged
    )


def laws_of(delay: Delay, whole_draws: bool) -> list[tuple[TimerLaw, Number]]:
    """The laws that a timer may get from this delay, with their probabilities."""
    if not isinstance(delay, RandomDelay):
        return [(Fixed(_fixed(apply("max", [delay, 0]), whole_draws)), 1)]
    draw = _draw(delay)
    if whole_draws:
        return [(draw, 1)]
    branches = split(draw)
    if not draw.exact and any(isinstance(law, Fixed) and law.delay for _, _, law in branches):
        message = "a delay that may take a fixed value must have rational parameters"
        raise NoValue(message, beyond_us=True)
    if len(branches) == 1:
        return [(branches[0][2], 1)]
    return [(law, between(low, high)) for low, high, law in branches]


def between(low: float, high: float) -> Number:
    return Fraction(low) if low == high else Enclosure(Fraction(low), Fraction(high))


def _fixed(delay: Number, approximate: bool) -> Fraction:
    if isinstance(delay, Enclosure) and not approximate:
        message = f"a fixed delay must be rational, so that ties are exact; this is {show(delay)}"
        raise NoValue(message, beyond_us=True)
    return _near(delay)


def _near(number: Number) -> Fraction:
    low, high = ends(number)
    if low == high:
        return low
    near = Fraction(float((low + high) / 2))
    if max(high - near, near - low) > Fraction(INEXACT) * min(abs(low), abs(high)):
        raise NoValue(f"the value {show(number)} is not known precisely enough for a delay", True)
    return near


def _draw(delay: RandomDelay) -> Draw:
    numbers = (*delay.arguments, delay.scale, delay.shift, delay.lowest, delay.highest)
    return Draw(
        delay.distribution,
        tuple(map(_near, delay.arguments)),
        _near(delay.scale),
        _near(delay.shift),
        None if delay.lowest is None else _near(delay.lowest),
        None if delay.highest is None else _near(delay.highest),
        exact=not any(isinstance(number, Enclosure) for number in numbers),
    )
