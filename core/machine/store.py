"""Python's side of the machine's words: numbers, lists on the heap, and conditions on timers."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from ..arrays import Floats, Ints, enlarged, mapped_zeros
from ..budget import Budget
from ..errors import LimitError
from ..evaluation.arithmetic import Enclosure, Number, float_ends
from ..limits import MAX_TIMER_SETS
from . import instructions as m
from .kernels.heap import intern, reindex_lists

TimerSets = tuple[tuple[int, ...], ...]
_INITIAL_SIZE = 2**14


class Store:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.memory = mapped_zeros(m.FIRST_SLOT + m.STACK_WORDS, np.int64)
        self.memory[[m.ONE, m.STACK, m.HEAP_TOP]] = 1, m.FIRST_SLOT, 3
        self.heap = np.zeros(_INITIAL_SIZE, np.int64)
        self.heap[1] = 1  # list 0 is empty, and list 1 holds list 0: false and true as conditions
        self.index = np.zeros(_INITIAL_SIZE, np.int64)
        self._objects: list[Hashable] = [None]  # the first handle is KEEP
        self._handles: dict[Hashable, int] = {}
        self._bounds = np.zeros((64, 2))
        self._timer_sets: dict[int, TimerSets] = {0: (), 1: ((),)}
        self._conditions = {sets: word for word, sets in self._timer_sets.items()}

    def install(self, cells: Sequence[int]) -> None:
        """Put a program's cells between the fixed ones and the stack."""
        memory = mapped_zeros(m.FIRST_SLOT + len(cells) + m.STACK_WORDS, np.int64)
        memory[: m.FIRST_SLOT] = self.memory[: m.FIRST_SLOT]
        memory[m.STACK] = m.FIRST_SLOT + len(cells)
        memory[m.FIRST_SLOT : memory[m.STACK]] = cells
        self.memory = memory

    def word(self, value: Hashable) -> int:
        """The word for a number, or for any other object that the kernels only pass on."""
        if isinstance(value, int | Fraction):
            above, below = value.numerator, value.denominator
            if below == 1 and abs(above) < m.WHOLE_LIMIT:
                return int(above)
            if abs(above) < m.PART_LIMIT and below < m.PART_LIMIT:
                return m.FRACTIONS + ((above + m.PART_LIMIT) << m.PART_BITS) + below
        if value not in self._handles:
            if len(self._objects) == len(self._bounds):
                self._bounds = np.concatenate([self._bounds, self._bounds])
            if isinstance(value, int | Fraction | Enclosure):
                self._bounds[len(self._objects)] = _saturating_ends(value)
            self._handles[value] = m.HANDLES - len(self._objects)
            self._objects.append(value)
        return self._handles[value]

    def value(self, word: int) -> Hashable:
        if word <= m.HANDLES:
            return self._objects[m.HANDLES - word]
        if word >= m.FRACTIONS:
            return Fraction(
                ((word >> m.PART_BITS) & m.PART_MASK) - m.PART_LIMIT, word & m.PART_MASK
            )
        return word

    def number(self, word: int) -> Number:
        value = self.value(word)
        assert isinstance(value, int | Fraction | Enclosure)
        return value

    def bounds(self, words: Ints) -> tuple[Floats, Floats]:
        """The floats at or below and at or above the numbers that the words stand for."""
        low = words.astype(np.float64)
        high = low.copy()
        inexact = np.abs(words) > 2**53
        rest = words[inexact]
        packed = rest >= m.FRACTIONS
        above = np.where(packed, ((rest >> m.PART_BITS) & m.PART_MASK) - m.PART_LIMIT, rest)
        below = np.where(packed, rest & m.PART_MASK, 3)
        near = np.where(packed, above / below, above)
        ends = np.stack([near, near], axis=1)
        rounded = below & (below - 1) != 0
        ends[rounded] = np.nextafter(ends[rounded], [-np.inf, np.inf])
        handles = rest <= m.HANDLES
        ends[handles] = self._bounds[m.HANDLES - rest[handles]]
        low[inexact], high[inexact] = ends.T
        return low, high

    def list_of(self, words: Sequence[int]) -> int:
        """The address of the one list with these words."""
        start = int(self.memory[m.STACK])
        self.memory[start : start + len(words)] = words
        while True:
            address = intern(self.memory, self.heap, self.index, start, len(words))
            if address != m.HEAP_FULL:
                return int(address)
            self.make_room()

    def table_of(self, words: Sequence[int]) -> int:
        """The address of a new list, which is never compared with others."""
        address = int(self.memory[m.HEAP_TOP])
        while address + len(words) >= len(self.heap):
            self._grow_heap()
        self.heap[address : address + 1 + len(words)] = [len(words), *words]
        self.memory[m.HEAP_TOP] += 1 + len(words)
        return address

    def items(self, address: int) -> list[int]:
        return self.heap[address + 1 : address + 1 + self.heap[address]].tolist()  # type: ignore[no-any-return]

    def make_room(self) -> None:
        """Let the heap take any list that fits on the stack."""
        if 2 * self.memory[m.HEAP_LISTS] >= len(self.index) - 1:
            self.budget.reserve(2 * self.index.nbytes)
            old, self.index = self.index, mapped_zeros(2 * len(self.index), np.int64)
            reindex_lists(self.heap, old, self.index)
        while self.memory[m.HEAP_TOP] + m.STACK_WORDS + 2 >= len(self.heap):
            self._grow_heap()

    def _grow_heap(self) -> None:
        self.budget.reserve(2 * self.heap.nbytes)
        self.heap = enlarged(self.heap, 2 * len(self.heap))

    def condition(self, alternatives: Iterable[Iterable[int]]) -> int:
        """The word for "all timers of one of these sets have expired"."""
        sets = sorted({frozenset(timers) for timers in alternatives}, key=len)
        if len(sets) > MAX_TIMER_SETS:
            raise LimitError(f"a guard waits for more than {MAX_TIMER_SETS:,} sets of timers")
        minimal: list[frozenset[int]] = []
        for timers in sets:
            if not any(smaller <= timers for smaller in minimal):
                minimal.append(timers)
        key = tuple(sorted(tuple(sorted(timers)) for timers in minimal))
        if key not in self._conditions:
            word = self.table_of([self.table_of(timers) for timers in key])
            self._conditions[key], self._timer_sets[word] = word, key
        return self._conditions[key]

    def timer_sets(self, condition: int) -> TimerSets:
        return self._timer_sets[condition]

    def both(self, left: int, right: int) -> int:
        return self.condition(a + b for a in self.timer_sets(left) for b in self.timer_sets(right))

    def either(self, left: int, right: int) -> int:
        return self.condition(self.timer_sets(left) + self.timer_sets(right))


def _saturating_ends(number: Number) -> tuple[float, float]:
    try:
        return float_ends(number)
    except OverflowError:
        return -math.inf, math.inf
