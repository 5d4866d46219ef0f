"""Abstract states: their fields, and their packed form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.kernel import inline_kernel
from ...core.numbering import Numbering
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

_WORD_BITS = 63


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
def pack(layout: Layout, state: Ints, table: Numbering, row: int) -> None:
    start, word, bits = row * table.width, 0, 0
    for field in range(len(state)):
        if layout.word[field] != word:
            table.words[start + word] = bits
            word, bits = word + 1, 0
        bits |= min(state[field], layout.mask[field]) << layout.shift[field]
    table.words[start + word] = bits


@inline_kernel
def unpack(layout: Layout, table: Numbering, row: int, state: Ints) -> None:
    for field in range(len(state)):
        word = table.words[row * table.width + layout.word[field]]
        value = (word >> layout.shift[field]) & layout.mask[field]
        state[field] = FOREVER if value == layout.mask[field] else value
