"""Kernels that carry out the simultaneous assignments of one index."""

from __future__ import annotations

from ..arrays import Ints
from ..kernel import inner_kernel
from . import instructions as m
from .primitives import ask, int64, intern


@inner_kernel
def _replace_part(memory: Ints, heap: Ints, index: Ints, whole: int, path: int, part: int) -> int:
    """The list `whole` with `part` in the place that the indices in `path` lead to."""
    start = memory[m.STACK]
    for depth in range(heap[path], 0, -1):
        container = whole
        for level in range(1, depth):
            container = heap[container + 1 + heap[path + level]]
        for at in range(heap[container]):
            memory[start + at] = heap[container + 1 + at]
        memory[start + heap[path + depth]] = part
        part = intern(memory, heap, index, start, heap[container])
        if part == m.FULL:
            break
    return part


@inner_kernel
def _rival(scratch: Ints, heap: Ints, write: int) -> int:
    """An earlier write of this round that puts something else in the same place, or -1."""
    path = scratch[m.WRITE_PATH, write]
    for other in range(write):
        if scratch[m.WRITE_SLOT, other] == scratch[m.WRITE_SLOT, write]:
            other_path = scratch[m.WRITE_PATH, other]
            overlaps = True
            for level in range(1, 1 + min(heap[path], heap[other_path])):
                overlaps &= heap[path + level] == heap[other_path + level]
            same_value = scratch[m.WRITE_VALUE, other] == scratch[m.WRITE_VALUE, write]
            if overlaps and not (path == other_path and same_value):
                return other
    return -1


@inner_kernel
def commit(memory: Ints, scratch: Ints, heap: Ints, index: Ints) -> int:
    """Carry out the noted writes at once, remembering what the slots held before the step."""
    memory[m.ROUND] += 1
    for write in range(memory[m.WRITES]):
        slot, value = scratch[m.WRITE_SLOT, write], scratch[m.WRITE_VALUE, write]
        if scratch[m.WRITTEN_IN, slot] == memory[m.ROUND]:
            rival = _rival(scratch, heap, write)
            if rival >= 0:
                one, other = scratch[m.WRITE_ADDRESS, rival], scratch[m.WRITE_ADDRESS, write]
                return ask(memory, scratch, heap, index, int64(m.CONFLICT_SITE), one, other)
        elif scratch[m.WRITTEN_IN, slot] < memory[m.FIRST_ROUND]:
            scratch[m.CHANGED_SLOT, memory[m.CHANGES]] = slot
            scratch[m.CHANGED_FROM, memory[m.CHANGES]] = memory[slot]
            memory[m.CHANGES] += 1
        scratch[m.WRITTEN_IN, slot] = memory[m.ROUND]
        path = scratch[m.WRITE_PATH, write]
        if path:
            value = _replace_part(memory, heap, index, memory[slot], path, value)
            if value == m.FULL:
                return m.FULL
        memory[slot] = value
    memory[m.WRITES] = 0
    return 0
