"""Exact arithmetic on words, as far as machine integers go.

It only saves asking the oracle, and so must agree with `evaluation.arithmetic`.
"""

from __future__ import annotations

from ...kernel import inline_kernel, inner_kernel
from .. import instructions as m


@inline_kernel
def _is_whole(word: int) -> bool:
    return -m.WHOLE_LIMIT < word < m.WHOLE_LIMIT


@inline_kernel
def _parts(word: int) -> tuple[int, int]:
    """Numerator and denominator; the latter is 0 unless both are small."""
    if word >= m.FRACTIONS:
        return ((word >> m.PART_BITS) & m.PART_MASK) - m.PART_LIMIT, word & m.PART_MASK
    return word, 1 if -m.PART_LIMIT < word < m.PART_LIMIT else 0


@inner_kernel
def _fraction(numerator: int, denominator: int) -> int:
    divisor, rest = abs(denominator), abs(numerator)
    while rest:
        divisor, rest = rest, divisor % rest
    if denominator < 0:
        divisor = -divisor
    numerator, denominator = numerator // divisor, denominator // divisor
    if denominator == 1:
        return numerator
    if abs(numerator) >= m.PART_LIMIT or denominator >= m.PART_LIMIT:
        return m.UNKNOWN
    return m.FRACTIONS + ((numerator + m.PART_LIMIT) << m.PART_BITS) + denominator


@inner_kernel
def calculate(operation: int, x: int, y: int) -> int:
    """The exact result, or `UNKNOWN` if that takes more than machine integers."""
    if operation >= m.BOTH:
        neutral = 1 if operation == m.BOTH else 0
        if x == neutral or y == 1 - neutral:
            return y
        return x if y in (neutral, x) or x == 1 - neutral else m.UNKNOWN
    if operation == m.MULTIPLY and (x == 1 or y == 1):
        return y if x == 1 else x
    if operation <= m.SUBTRACT and y == 0:
        return x
    if _is_whole(x) and _is_whole(y):
        if operation <= m.SUBTRACT:
            total = x + y if operation == m.ADD else x - y
            return total if _is_whole(total) else m.UNKNOWN
        if operation == m.MULTIPLY:
            return x * y if abs(float(x) * float(y)) < m.WHOLE_LIMIT / 2 else m.UNKNOWN
        if operation == m.REMAINDER:
            return x % abs(y) if y else m.UNKNOWN
        if operation >= m.FLOOR:
            return x
        a, b, c, d = x, 1, y, 1
    else:
        (a, b), (c, d) = _parts(x), _parts(y)
        if b == 0 or d == 0 or operation == m.REMAINDER:
            return m.UNKNOWN
    if operation >= m.FLOOR:
        down = operation == m.FLOOR or (operation == m.TRUNCATE and a > 0)
        return a // b if down else -(-a // b)
    left, right = a * d, c * b
    if operation == m.COMPARE:
        return 0 if left == right else 1 if left > right else -1
    if operation >= m.MINIMUM:
        return x if (left < right) == (operation == m.MINIMUM) else y
    if operation == m.DIVIDE:
        return _fraction(left, right) if right else m.UNKNOWN
    if operation == m.MULTIPLY:
        return _fraction(a * c, b * d)
    return _fraction(left + right if operation == m.ADD else left - right, b * d)
