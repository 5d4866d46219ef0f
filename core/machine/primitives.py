"""The smallest kernels: arithmetic on words, the heap of lists, questions and choices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ..arrays import Ints
from ..kernel import inner_kernel, lean_kernel
from . import instructions as m

_MIXER = 0x2545F4914F6CDD1D
_PART_MASK = 2**m.PART_BITS - 1
# numba compiles a kernel anew for every literal argument, unless it is passed through this.
int64 = cast(Callable[[Any], int], np.int64)


@inner_kernel
def is_whole(word: int) -> bool:
    return -m.WHOLE_LIMIT < word < m.WHOLE_LIMIT


@inner_kernel
def _parts(word: int) -> tuple[int, int]:
    """Numerator and denominator; the latter is 0 unless both are small."""
    if word >= m.FRACTIONS:
        return ((word >> m.PART_BITS) & _PART_MASK) - m.PART_LIMIT, word & _PART_MASK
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
    if is_whole(x) and is_whole(y):
        if operation <= m.SUBTRACT:
            total = x + y if operation == m.ADD else x - y
            return total if is_whole(total) else m.UNKNOWN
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


@inner_kernel
def hash_of(words: Ints, start: int, length: int) -> int:
    value = length
    for at in range(start, start + length):
        value = (value ^ words[at]) * _MIXER
        value ^= (value >> 32) & 0xFFFFFFFF
    return (value * _MIXER) >> 24


@lean_kernel
def intern(memory: Ints, heap: Ints, index: Ints, start: int, length: int) -> int:
    """The address of the list equal to `length` cells from `start`, which is stored if new.

    A list's length is at its address, its words follow, and an answer to it comes before.
    """
    mask = len(index) - 1
    bucket = hash_of(memory, start, length) & mask
    while index[bucket]:
        address: int = index[bucket]
        if heap[address] == length:
            same = 0
            while same < length and heap[address + 1 + same] == memory[start + same]:
                same += 1
            if same == length:
                return address
        bucket = (bucket + 1) & mask
    address = memory[m.HEAP_TOP] + 1
    if address + length >= len(heap) or 2 * memory[m.HEAP_LISTS] >= mask:
        return m.FULL
    heap[address - 1], heap[address] = m.UNKNOWN, length
    for at in range(length):
        heap[address + 1 + at] = memory[start + at]
    index[bucket] = address
    memory[m.HEAP_TOP] = address + length + 1
    memory[m.HEAP_LISTS] += 1
    return int64(address)


@lean_kernel
def reindex_lists(heap: Ints, old: Ints, new: Ints) -> None:
    mask = len(new) - 1
    for address in old:
        if address:
            bucket = hash_of(heap, address + 1, heap[address]) & mask
            while new[bucket]:
                bucket = (bucket + 1) & mask
            new[bucket] = address


@inner_kernel
def ask(memory: Ints, scratch: Ints, heap: Ints, index: Ints, site: int, x: int, y: int) -> int:
    """Python's answer if it has given one. Otherwise the question is queued."""
    start = len(memory) - 3
    memory[start], memory[start + 1], memory[start + 2] = site, x, y
    question = intern(memory, heap, index, start, int64(3))
    if question == m.FULL:
        return question
    answer: int = heap[question - 1]
    if answer != m.UNKNOWN:
        return answer
    if memory[m.QUESTIONS] < scratch.shape[1]:
        scratch[m.QUESTION, memory[m.QUESTIONS]] = question
        memory[m.QUESTIONS] += 1
        heap[question - 1] = m.PENDING
    return m.PENDING


@inner_kernel
def pick(memory: Ints, scratch: Ints, size: int) -> int:
    """One of `size` alternatives. A step is run once for every trail of such picks."""
    if size == 1:
        return 0
    at = memory[m.TRAIL_AT]
    if at == scratch.shape[1]:
        memory[m.FUEL] = 0
        return 0
    if at == memory[m.TRAIL_LENGTH]:
        scratch[m.TRAIL_PICK, at], scratch[m.TRAIL_SIZE, at] = 0, size
        memory[m.TRAIL_LENGTH] += 1
    memory[m.TRAIL_AT] += 1
    picked: int = scratch[m.TRAIL_PICK, at]
    return picked


@inner_kernel
def next_trail(memory: Ints, scratch: Ints) -> int:
    """Advance the last pick that has an alternative left. Returns its place, or -1."""
    at: int = memory[m.TRAIL_LENGTH] - 1
    while at >= 0 and scratch[m.TRAIL_PICK, at] + 1 == scratch[m.TRAIL_SIZE, at]:
        at -= 1
    if at >= 0:
        scratch[m.TRAIL_PICK, at] += 1
    memory[m.TRAIL_LENGTH] = at + 1
    return at


@inner_kernel
def combine(memory: Ints, scratch: Ints, heap: Ints, index: Ints, site: int, x: int, y: int) -> int:
    """The arithmetic that one of the first four sites stands for. Signals pass through."""
    if min(x, y) <= m.SIGNALS:
        return min(x, y)
    value = calculate((m.ADD, m.MULTIPLY, m.DIVIDE, m.BOTH)[site], x, y)
    return ask(memory, scratch, heap, index, site, x, y) if value == m.UNKNOWN else value
