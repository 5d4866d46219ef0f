"""The kernel that runs bytecode."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, int64
from ...kernel import inline_kernel, inner_kernel
from .. import instructions as m
from .arithmetic import calculate
from .heap import ask, intern
from .tables import Records, Storage
from .trails import pick
from .writes import commit

# Cells at the end of the memory that the stack leaves to `ask` and to one more push.
_RESERVED = 8


@inline_kernel
def _follow_jumps(code: Records, memory: Ints, start: int) -> int:
    """Most instructions are jumps. In a loop of their own, all they need stays in registers."""
    address = np.uint32(start)
    while code[address].operation <= m.JUMP:
        jump = code[address]
        left, right = memory[jump.a], memory[jump.b]
        outcome = m.JUMP_LESS if left < right else m.JUMP_EQUAL if left == right else m.GREATER
        address = jump.c if jump.operation & outcome else np.uint32(address + 1)
    return int64(address)


@inline_kernel
def _offer(scratch: Records, key: int, edge: int, condition: int) -> None:
    """Guards may be tried in any order, but the offers stay in that of their edges."""
    at = key + scratch[key].offers
    scratch[key].offers += 1
    while at > key and scratch[at - 1].offer_edge > edge:
        scratch[at].offer_edge = scratch[at - 1].offer_edge
        scratch[at].offer_condition = scratch[at - 1].offer_condition
        at -= 1
    scratch[at].offer_edge, scratch[at].offer_condition = edge, condition


@inline_kernel
def _look_up(storage: Storage, operation: int, listed: int, index: int) -> int:
    """The result of INDEX, DRAW or SELECT, or `UNKNOWN` if Python has to say what is wrong."""
    memory, heap = storage.memory, storage.heap
    length = heap[listed]
    if operation == m.DRAW:
        index = 2 * pick(storage, length // 2)
        memory[m.FACTOR] = heap[listed + 2 + index]
    elif operation == m.SELECT and length > 1:
        # A strategy picks an edge before anything is drawn, so selections come first.
        if memory[m.TRAIL_AT] != memory[m.TRAIL_SELECTIONS]:
            return m.UNKNOWN
        index = pick(storage, length)
        memory[m.TRAIL_SELECTIONS] += 1
    return int64(heap[listed + 1 + index]) if 0 <= index < length else m.UNKNOWN


@inner_kernel
def run(code: Records, storage: Storage, address: int) -> int:
    """Run from `address` to a STOP and return 0, or return the signal that came first."""
    memory, scratch, heap, heap_index = storage
    top = memory[m.STACK]
    ceiling = len(memory) - _RESERVED
    handler, handler_top, planned = 0, top, 0
    while True:
        site = _follow_jumps(code, memory, address)
        instruction, address = code[site], site + 1
        operation = int64(instruction.operation)
        a, b, c = int64(instruction.a), int64(instruction.b), int64(instruction.c)
        if operation == m.SWITCH:
            case = memory[a] - memory[b]
            address = code[address + (case if 0 <= case < c else c)].c
        elif operation == m.MOVE:
            memory[a] = memory[b]
        elif operation == m.STOP:
            return 0
        elif operation == m.NEXT:
            address = scratch[planned].plan
            planned += 1
        elif operation == m.COMMIT:
            signal = commit(storage)
            if signal:
                return signal
            address = scratch[planned].plan
            planned += 1
        elif operation == m.WRITE:
            if memory[b] != m.KEEP:
                write = scratch[memory[m.WRITES]]
                memory[m.WRITES] += 1
                write.write_slot, write.write_value = a, memory[b]
                write.write_path, write.write_address = memory[c], site
        elif operation == m.ENABLE:
            _offer(scratch, a, c, memory[b])
        elif operation == m.DEADLINE:
            deadline = scratch[memory[m.DEADLINES]]
            memory[m.DEADLINES] += 1
            deadline.deadline_condition, deadline.deadline_address = memory[a], site
        elif operation == m.MARK:
            memory[a] = top
        elif operation == m.RESTORE:
            for cell in range(b - 1, a - 1, -1):
                top -= 1
                memory[cell] = memory[top]
        elif operation == m.RETURN:
            top -= 1
            address = memory[top]
        elif operation == m.TRY:
            handler, handler_top = c, top
        elif operation == m.LENGTH:
            memory[a] = heap[memory[b]]
        else:
            x, y = memory[b], memory[c if operation > m.CALL else b]
            value = m.UNKNOWN
            if operation >= m.ADD:
                value = calculate(operation, x, y)
            elif operation <= m.CALL:
                memory[m.FUEL] -= 1
                size = b - a if operation == m.SAVE else 1
                if memory[m.FUEL] > 0 and top + size < ceiling:
                    for cell in range(size):
                        memory[top + cell] = memory[a + cell]
                    if operation == m.CALL:
                        memory[top], address = address, c
                    top += size
                    continue
                site, x, y = m.EFFORT_SITE, site, 0
            elif operation == m.PACK:
                value = intern(memory, heap, heap_index, x, top - x)
                top = x
            elif operation != m.ASK:
                value = _look_up(storage, operation, x, y)
            if value == m.UNKNOWN:
                value = ask(storage, site, x, y)
            if value > m.SIGNALS:
                memory[a] = value
            elif handler and value <= m.FAULTS:
                address, top = handler, handler_top
            else:
                return value
