"""Kernels for the table of states, each of which is bit-packed into WIDTH words."""

from __future__ import annotations

from ..arrays import Indices, Ints
from ..kernel import inner_kernel, lean_kernel
from . import instructions as m
from .primitives import hash_of


@lean_kernel
def enter_state(memory: Ints, states: Ints, state_index: Indices) -> int:
    """The number of the state that stands just after the known ones. It is added if new."""
    count: int = memory[m.STATES]
    width, mask = memory[m.WIDTH], len(state_index) - 1
    bucket = hash_of(states, count * width, width) & mask
    while state_index[bucket]:
        state: int = state_index[bucket] - 1
        same = 0
        while same < width and states[state * width + same] == states[count * width + same]:
            same += 1
        if same == width:
            return state
        bucket = (bucket + 1) & mask
    if (count + 2) * width > len(states):
        return m.FULL
    state_index[bucket] = count + 1
    memory[m.STATES] += 1
    return count


@lean_kernel
def reindex_states(states: Ints, state_index: Indices, count: int, width: int) -> None:
    mask = len(state_index) - 1
    for state in range(count):
        bucket = hash_of(states, state * width, width) & mask
        while state_index[bucket]:
            bucket = (bucket + 1) & mask
        state_index[bucket] = state + 1


@inner_kernel
def unpack_source(memory: Ints, tables: Ints, states: Ints) -> None:
    start = memory[m.SOURCE] * memory[m.WIDTH]
    for slot in range(m.FIRST_SLOT, memory[m.STATE_SLOTS_END]):
        bits = states[start + tables[slot, m.SLOT_WORD]] >> tables[slot, m.SLOT_SHIFT]
        memory[slot] = (bits & tables[slot, m.SLOT_MASK]) + tables[slot, m.SLOT_LOWEST]


@inner_kernel
def pack_target(memory: Ints, scratch: Ints, tables: Ints, states: Ints) -> None:
    """Pack a step's target just after the known states, and put the slots back as they were."""
    width = memory[m.WIDTH]
    source, target = memory[m.SOURCE] * width, memory[m.STATES] * width
    for word in range(width):
        states[target + word] = states[source + word]
    for change in range(memory[m.CHANGES]):
        slot, before = scratch[m.CHANGED_SLOT, change], scratch[m.CHANGED_FROM, change]
        if slot < memory[m.STATE_SLOTS_END]:
            difference = (memory[slot] - before) << tables[slot, m.SLOT_SHIFT]
            states[target + tables[slot, m.SLOT_WORD]] += difference
        memory[slot] = before
    memory[m.CHANGES] = 0
