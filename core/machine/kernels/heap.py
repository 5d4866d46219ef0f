"""The heap of lists, each stored once, and the questions to Python that are kept on it."""

from __future__ import annotations

from ...arrays import Ints, int64
from ...kernel import inline_kernel, inner_kernel, lean_kernel
from ...numbering import hash_of
from .. import instructions as m
from .arithmetic import calculate
from .tables import Storage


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
        return m.HEAP_FULL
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
def ask(storage: Storage, site: int, x: int, y: int) -> int:
    """Python's answer if it has given one. Otherwise the question is queued."""
    memory, scratch, heap, index = storage
    start = len(memory) - 3
    memory[start], memory[start + 1], memory[start + 2] = site, x, y
    question = intern(memory, heap, index, start, int64(3))
    if question == m.HEAP_FULL:
        return question
    answer: int = heap[question - 1]
    if answer != m.UNKNOWN:
        return answer
    if memory[m.QUESTIONS] < len(scratch):
        scratch[memory[m.QUESTIONS]].question = question
        memory[m.QUESTIONS] += 1
        heap[question - 1] = m.PENDING
    return m.PENDING


@inline_kernel
def combine(storage: Storage, site: int, x: int, y: int) -> int:
    """The arithmetic that one of the first four sites stands for. Signals pass through."""
    if min(x, y) <= m.SIGNALS:
        return min(x, y)
    value = calculate((m.ADD, m.MULTIPLY, m.DIVIDE, m.BOTH)[site], x, y)
    return ask(storage, site, x, y) if value == m.UNKNOWN else value


@inline_kernel
def product(storage: Storage, x: int, y: int) -> int:
    """Most factors of probabilities and rates are 1."""
    if x == 1 or y == 1:
        return y if x == 1 else x
    return combine(storage, int64(m.PRODUCT_SITE), x, y)
