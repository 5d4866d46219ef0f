"""Kernels that take one step of the network: assignments, draws, and the state they lead to."""

from __future__ import annotations

from typing import NamedTuple

from ..arrays import Indices, Ints
from ..kernel import inner_kernel, lean_kernel
from . import instructions as m
from .interpreter import Code, run
from .primitives import ask, calculate, hash_of, int64, intern, pick


class Work(NamedTuple):
    """All that the kernels read and write. `instructions` names the cells, rows and columns."""

    code: Code
    memory: Ints
    scratch: Ints
    heap: Ints
    index: Ints
    # The program.
    slots: Ints
    edges: Ints
    destinations: Ints
    segments: Ints
    syncs: Ints
    members: Ints
    # The states seen so far, bit-packed in `len(source)` words each, and the one being expanded.
    states: Ints
    state_index: Indices
    source: Ints
    # The output.
    expanded: Ints
    moves: Ints
    branches: Ints


@inner_kernel
def combine(memory: Ints, scratch: Ints, heap: Ints, index: Ints, site: int, x: int, y: int) -> int:
    """The arithmetic that one of the first four sites stands for. Signals pass through."""
    if min(x, y) <= m.SIGNALS:
        return min(x, y)
    value = calculate((m.ADD, m.MULTIPLY, m.DIVIDE, m.BOTH)[site], x, y)
    return ask(memory, scratch, heap, index, site, x, y) if value == m.UNKNOWN else value


@lean_kernel
def enter_state(memory: Ints, states: Ints, state_index: Indices, width: int) -> int:
    """The number of the state that stands just after the known ones. It is added if new."""
    count: int = memory[m.STATES]
    mask = len(state_index) - 1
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
def _commit(memory: Ints, scratch: Ints, heap: Ints, index: Ints, first_round: int) -> int:
    """Carry out the noted writes at once, remembering what the slots held before the step."""
    memory[m.ROUND] += 1
    for write in range(memory[m.WRITES]):
        slot, value = scratch[m.WRITE_SLOT, write], scratch[m.WRITE_VALUE, write]
        if scratch[m.WRITTEN_IN, slot] == memory[m.ROUND]:
            rival = _rival(scratch, heap, write)
            if rival >= 0:
                one, other = scratch[m.WRITE_ADDRESS, rival], scratch[m.WRITE_ADDRESS, write]
                return ask(memory, scratch, heap, index, int64(m.CONFLICT_SITE), one, other)
        elif scratch[m.WRITTEN_IN, slot] < first_round:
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
    return 0


@inner_kernel
def _draw_timers(memory: Ints, scratch: Ints, heap: Ints, index: Ints) -> int:
    """Pick a law for each timer that was assigned. Returns the number of this set of resets."""
    start, count = memory[m.STACK], int64(0)
    for change in range(memory[m.CHANGES]):
        slot = scratch[m.CHANGED_SLOT, change]
        if slot >= memory[m.FIRST_TIMER]:
            laws = memory[slot]
            at = laws + 1 + 2 * pick(memory, scratch, heap[laws] // 2)
            memory[start + count], memory[start + count + 1] = slot, heap[at]
            count += 2
            memory[m.PROBABILITY] = combine(
                memory,
                scratch,
                heap,
                index,
                int64(m.PRODUCT_SITE),
                memory[m.PROBABILITY],
                heap[at + 1],
            )
    if memory[m.PROBABILITY] <= m.SIGNALS:
        return int64(memory[m.PROBABILITY])
    if count == 0:
        return 0
    pairs = intern(memory, heap, index, start, count)
    if pairs == m.FULL:
        return pairs
    return ask(memory, scratch, heap, index, int64(m.RESET_SITE), pairs, pairs)


@inner_kernel
def take_step(w: Work, partners: int, branch: int) -> int:
    """Follow the current trail through the partners' edges, and fill in `branch`.

    Returns the target or a signal. PROBABILITY is 0 if there is no such branch.
    """
    code, memory, scratch, heap, index = w.code, w.memory, w.scratch, w.heap, w.index
    probability = int64(1)
    for partner in range(partners):
        edge = scratch[m.OFFER_EDGE, scratch[m.PARTNER_OFFER, partner]]
        first = w.edges[edge, m.EDGE_FIRST]
        destination = first + pick(memory, scratch, w.edges[edge, m.EDGE_END] - first)
        scratch[m.PARTNER_SEGMENT, partner] = w.destinations[destination, m.DESTINATION_FIRST]
        scratch[m.PARTNER_END, partner] = w.destinations[destination, m.DESTINATION_END]
        factor = memory[w.destinations[destination, m.DESTINATION_PROBABILITY]]
        if factor == 0:
            memory[m.PROBABILITY] = 0
            return 0
        if factor != 1:
            site = int64(m.PRODUCT_SITE)
            probability = combine(memory, scratch, heap, index, site, probability, factor)
    memory[m.PROBABILITY], memory[m.CHANGES] = probability, 0
    result = probability if probability <= m.SIGNALS else 0
    first_round = memory[m.ROUND] + 1
    while result == 0:
        lowest = m.WHOLE_LIMIT
        for partner in range(partners):
            if scratch[m.PARTNER_SEGMENT, partner] < scratch[m.PARTNER_END, partner]:
                segment = scratch[m.PARTNER_SEGMENT, partner]
                lowest = min(lowest, w.segments[segment, m.SEGMENT_INDEX])
        if lowest == m.WHOLE_LIMIT:
            break
        memory[m.WRITES] = 0
        for partner in range(partners):
            segment = scratch[m.PARTNER_SEGMENT, partner]
            due = segment < scratch[m.PARTNER_END, partner] and result == 0
            if due and w.segments[segment, m.SEGMENT_INDEX] == lowest:
                result = run(
                    code, memory, scratch, heap, index, w.segments[segment, m.SEGMENT_CODE]
                )
                scratch[m.PARTNER_SEGMENT, partner] += 1
        if result == 0:
            result = _commit(memory, scratch, heap, index, first_round)
    if result == 0 and memory[m.REWARD_CODE]:
        result = run(code, memory, scratch, heap, index, memory[m.REWARD_CODE])
    if result == 0:
        result = _draw_timers(memory, scratch, heap, index)
    w.branches[branch, m.BRANCH_RESET] = max(result, 0)
    for column in range(m.BRANCH_COLUMNS, w.branches.shape[1]):
        w.branches[branch, column] = memory[memory[m.FIRST_REWARD] + column - m.BRANCH_COLUMNS]
    _pack_and_undo(memory, scratch, w.slots, w.source, w.states)
    return result if result < 0 else enter_state(memory, w.states, w.state_index, len(w.source))


@inner_kernel
def _pack_and_undo(memory: Ints, scratch: Ints, slots: Ints, source: Ints, states: Ints) -> None:
    """Pack the step's target after the known states, and put the slots back as they were."""
    start = memory[m.STATES] * len(source)
    for word in range(len(source)):
        states[start + word] = source[word]
    for change in range(memory[m.CHANGES]):
        slot, before = scratch[m.CHANGED_SLOT, change], scratch[m.CHANGED_FROM, change]
        if slot < memory[m.STATE_SLOTS_END]:
            difference = (memory[slot] - before) << slots[slot, m.SLOT_SHIFT]
            states[start + slots[slot, m.SLOT_WORD]] += difference
        memory[slot] = before
