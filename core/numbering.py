"""A hash table that gives distinct rows of words the numbers 0, 1, 2, ... as they come."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Indices, Ints, enlarged, mapped_zeros
from .budget import Budget
from .errors import LimitError
from .kernel import inline_kernel, lean_kernel, prefetch

_MIXER = 0x2545F4914F6CDD1D
_DIGEST_MASK = 2**31 - 1
_MOST_BUCKETS = 2**31
_FIRST_BUCKETS, _FIRST_ROWS = 2**12, 3 * 2**10
# The cache misses of this many rows overlap.
BATCH = 32
_ROWS_PER_CALL = 2**16


class Numbering(NamedTuple):
    """Rows that are to be numbered wait in `words`, just after the known ones."""

    words: Ints
    width: int
    known: Ints  # one entry: how many rows have a number
    # A row's number plus 1. The bits that this leaves free hold part of the row's hash, so that
    # few other rows need to be read.
    buckets: Indices

    @staticmethod
    def empty(width: int) -> Numbering:
        words = np.zeros(_FIRST_ROWS * width, np.int64)
        buckets = np.zeros(_FIRST_BUCKETS, np.int32)
        return Numbering(words, width, np.zeros(1, np.int64), buckets)

    @property
    def rows(self) -> Ints:
        return self.words.reshape(-1, self.width)[: self.known[0]]

    def doubled(self, budget: Budget) -> Numbering:
        """The table that takes the place of this one."""
        if len(self.buckets) == _MOST_BUCKETS:
            raise LimitError(f"the model has more than {self.known[0]:,} states")
        budget.reserve(2 * self.words.nbytes + 2 * self.buckets.nbytes)
        words = enlarged(self.rows.ravel(), 2 * len(self.words))
        buckets = mapped_zeros(2 * len(self.buckets), np.int32)
        larger = Numbering(words, self.width, np.zeros(1, np.int64), buckets)
        while left := len(self.rows) - len(larger.rows):
            budget.check()
            number_rows(larger, np.zeros(min(left, _ROWS_PER_CALL), np.int64))
        return larger

    def numbered(self, rows: Ints, budget: Budget) -> tuple[Numbering, Ints]:
        """The table that takes the place of this one, and the numbers of the rows in it."""
        table = self
        while table.rows.size + rows.size > len(table.words):
            table = table.doubled(budget)
        table.words[table.rows.size :][: rows.size] = rows.ravel()
        numbers = np.zeros(len(rows), np.int64)
        number_rows(table, numbers)
        return table, numbers

    def keep(self, numbers: Ints) -> None:
        """Forget all other rows. These distinct ones are numbered from 0 up."""
        self.rows[: len(numbers)] = self.rows[numbers]
        self.known[0] = self.buckets[:] = 0
        number_rows(self, np.zeros(len(numbers), np.int64))


@inline_kernel
def hash_of(words: Ints, start: int, length: int) -> int:
    value = length
    for at in range(start, start + length):
        value = (value ^ words[np.uint64(at)]) * _MIXER
        value ^= (value >> 32) & 0xFFFFFFFF
    return ((value * _MIXER) >> 32) & _DIGEST_MASK


@lean_kernel
def number_rows(table: Numbering, numbers: Ints) -> None:
    """Fill in the number of each waiting row, except where `numbers` is negative."""
    words, width, known, buckets = table
    first, mask = known[0], len(buckets) - 1
    for batch in range(0, len(numbers), BATCH):
        end = min(batch + BATCH, len(numbers))
        for row in range(batch, end):
            if numbers[row] >= 0:
                numbers[row] = hash_of(words, (first + row) * width, width)
                prefetch(buckets, numbers[row] & mask)
        for row in range(batch, end):
            if numbers[row] >= 0:
                numbers[row] = _find_or_add(table, (first + row) * width, numbers[row])


@inline_kernel
def _find_or_add(table: Numbering, start: int, digest: int) -> int:
    words, width, known, buckets = table
    mask = len(buckets) - 1
    bucket, tag = digest & mask, digest & ~mask
    while buckets[np.uint64(bucket)]:
        entry = buckets[np.uint64(bucket)]
        if entry & ~mask == tag:
            number: int = (entry & mask) - 1
            same = 0
            while same < width and words[number * width + same] == words[start + same]:
                same += 1
            if same == width:
                return number
        bucket = (bucket + 1) & mask
    number = int(known[0])
    at = 0
    while at < width:  # as a `for` loop it would be vectorised, which is slower on a few words
        words[number * width + at] = words[start + at]
        at += 1
    known[0] = number + 1
    buckets[np.uint64(bucket)] = tag + number + 1
    return number
