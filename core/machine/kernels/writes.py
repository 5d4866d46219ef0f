"""Kernels that carry out the simultaneous assignments of one index."""

from __future__ import annotations

from ...arrays import int64
from ...kernel import inline_kernel, inner_kernel
from .. import instructions as m
from .heap import ask, intern
from .tables import Storage


@inner_kernel
def _replace_part(storage: Storage, whole: int, path: int, part: int) -> int:
    """The list `whole` with `part` in the place that the indices in `path` lead to."""
    memory, _, heap, index = storage
    start = memory[m.STACK]
    for depth in range(heap[path], 0, -1):
        container = whole
        for level in range(1, depth):
            container = heap[container + 1 + heap[path + level]]
        for at in range(heap[container]):
            memory[start + at] = heap[container + 1 + at]
        memory[start + heap[path + depth]] = part
        part = intern(memory, heap, index, start, heap[container])
        if part == m.HEAP_FULL:
            break
    return part


@inner_kernel
def _conflict(storage: Storage, number: int) -> int:
    """A signal if an earlier write of this round puts something else in the same place, or 0."""
    scratch, heap = storage.scratch, storage.heap
    write = scratch[number]
    for earlier in range(number):
        other = scratch[earlier]
        if other.write_slot == write.write_slot:
            path, other_path, overlaps = write.write_path, other.write_path, True
            for level in range(1, 1 + min(heap[path], heap[other_path])):
                overlaps &= heap[path + level] == heap[other_path + level]
            if overlaps and not (path == other_path and other.write_value == write.write_value):
                first, second = int64(other.write_address), int64(write.write_address)
                return ask(storage, int64(m.CONFLICT_SITE), first, second)
    return 0


@inline_kernel
def commit(storage: Storage) -> int:
    """Carry out the noted writes at once, remembering what the slots held before the step."""
    memory, scratch = storage.memory, storage.scratch
    memory[m.ROUND] += 1
    for number in range(memory[m.WRITES]):
        write = scratch[number]
        slot, value = write.write_slot, write.write_value
        if scratch[slot].written_in < memory[m.FIRST_ROUND]:
            change = scratch[memory[m.CHANGES]]
            change.changed_slot, change.changed_from = slot, memory[slot]
            memory[m.CHANGES] += 1
        elif scratch[slot].written_in == memory[m.ROUND]:
            signal = _conflict(storage, number)
            if signal:
                return signal
        scratch[slot].written_in = memory[m.ROUND]
        if write.write_path:
            value = _replace_part(storage, memory[slot], write.write_path, value)
            if value == m.HEAP_FULL:
                return m.HEAP_FULL
        memory[slot] = value
    memory[m.WRITES] = 0
    return 0
