"""Abstract states: their fields, their packed form, and the hash table that numbers them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Indices, Ints
from ...core.kernel import inline_kernel, lean_kernel
from .cells import FOREVER

# An unpacked state is a row of integers. These come first:
LOCATION = 0
PENDING = 1  # the next draw that is still to be made, or 0
TIME_LOW = 2  # the time left until the time bound; FOREVER without one
TIME_HIGH = 3
FIRST_TIMER = 4
# Each timer follows with three fields, which are all 0 once it has surely expired.
LOW = 0
HIGH = 1
MARKS = 2
TIMER_FIELDS = 3
# The marks:
FIXED = 1  # it was set to a fixed delay, so it may be at an end of its interval, and may tie
MAY_HAVE_EXPIRED = 2

SPARE_WORDS = 2

_WORD_BITS = 63
_HALF = 32
_HASH_BITS = 31
_LOW_HALF = 2**_HALF - 1
_GOLDEN_RATIO = 0x9E3779B97F4A7C15 - 2**64


class Layout(NamedTuple):
    """Where each field lies in a packed state. A field with all bits set stands for FOREVER."""

    word: Ints
    shift: Ints
    mask: Ints


def layout_for(greatest: Sequence[int]) -> Layout:
    """Room for fields whose finite values go up to `greatest`."""
    fields, word, used = [], 0, 0
    for value in greatest:
        bits = (value + 1).bit_length()
        if used + bits > _WORD_BITS:
            word, used = word + 1, 0
        fields.append((word, used, 2**bits - 1))
        used += bits
    return Layout(*(np.array(column, np.int64) for column in zip(*fields, strict=True)))


def read_fields(layout: Layout, keys: Ints, fields: int | slice) -> Ints:
    """Outside kernels: one field of many packed states, or many fields of one."""
    values = (keys[..., layout.word[fields]] >> layout.shift[fields]) & layout.mask[fields]
    return np.where(values == layout.mask[fields], FOREVER, values)


@inline_kernel
def pack(layout: Layout, state: Ints, keys: Ints, number: int) -> None:
    word, bits = 0, 0
    for field in range(len(state)):
        if layout.word[field] != word:
            keys[number, word] = bits
            word, bits = word + 1, 0
        bits |= min(state[field], layout.mask[field]) << layout.shift[field]
    keys[number, word] = bits


@inline_kernel
def unpack(layout: Layout, keys: Ints, number: int, state: Ints) -> None:
    for field in range(len(state)):
        value = (keys[number, layout.word[field]] >> layout.shift[field]) & layout.mask[field]
        state[field] = FOREVER if value == layout.mask[field] else value


@inline_kernel
def number_states(slots: Ints, keys: Ints, known: int, batch: Ints, numbers: Indices) -> int:
    """Look up one row of `batch` for each of `numbers`, adding the new ones; the new count.

    A row is a packed state and two spare words. A slot holds a hash and the state's number plus
    one, so few probes need to read a key.
    """
    words = keys.shape[1]
    # Reading all home slots first lets their cache misses overlap.
    for row in range(len(numbers)):
        mixed = 0
        for word in range(words):
            mixed = (mixed ^ batch[row, word]) * _GOLDEN_RATIO
            mixed ^= (mixed >> _HALF) & _LOW_HALF
        batch[row, words] = (mixed * _GOLDEN_RATIO >> _HALF) & (2**_HASH_BITS - 1)
    for row in range(len(numbers)):
        batch[row, words + 1] = slots[batch[row, words] * len(slots) >> _HASH_BITS]
    for row in range(len(numbers)):
        digest = batch[row, words]
        slot = digest * len(slots) >> _HASH_BITS
        while slots[slot]:
            if slots[slot] >> _HALF == digest:
                difference = 0
                for word in range(words):
                    difference |= keys[(slots[slot] & _LOW_HALF) - 1, word] ^ batch[row, word]
                if not difference:
                    break
            slot = (slot + 1) & (len(slots) - 1)
        if not slots[slot]:
            for word in range(words):
                keys[known, word] = batch[row, word]
            known += 1
            slots[slot] = (digest << _HALF) + known
        numbers[row] = (slots[slot] & _LOW_HALF) - 1
    return known


@lean_kernel
def rehash(slots: Ints, larger: Ints) -> None:
    """Slots are ordered by hash, so this reads and writes almost in sequence."""
    for index in range(len(slots)):
        if slots[index]:
            slot = (slots[index] >> _HALF) * len(larger) >> _HASH_BITS
            while larger[slot]:
                slot = (slot + 1) & (len(larger) - 1)
            larger[slot] = slots[index]
