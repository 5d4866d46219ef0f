"""The kernel that runs bytecode."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..kernel import inner_kernel
from . import instructions as m
from .primitives import ask, calculate, int64, intern, pick
from .writes import commit

Code = NDArray[np.uint32]
# Cells at the end of the memory that the stack leaves to `ask` and to one more push.
_RESERVED = 8


@inner_kernel
def _follow_jumps(code: Code, memory: Ints, start: int) -> int:
    """Most instructions are jumps. In a loop of their own, all they need stays in registers."""
    address = np.uint32(start)
    while code[address, 0] <= m.JUMP:
        left, right = memory[code[address, 1]], memory[code[address, 2]]
        outcome = m.JUMP_LESS if left < right else m.JUMP_EQUAL if left == right else m.GREATER
        address = code[address, 3] if code[address, 0] & outcome else np.uint32(address + 1)
    return int64(address)


@inner_kernel
def run(code: Code, memory: Ints, scratch: Ints, heap: Ints, index: Ints, address: int) -> int:
    """Run from `address` to a STOP and return 0, or return the signal that came first."""
    top = memory[m.STACK]
    ceiling = len(memory) - _RESERVED
    handler, handler_top, planned = 0, top, 0
    while True:
        address = _follow_jumps(code, memory, address)
        operation, a = code[address, 0], code[address, 1]
        b, c = code[address, 2], code[address, 3]
        address += 1
        if operation == m.SWITCH:
            address += memory[a]
        elif operation == m.MOVE:
            memory[a] = memory[b]
        elif operation == m.STOP:
            return 0
        elif operation == m.NEXT:
            address = scratch[m.PLAN, planned]
            planned += 1
        elif operation == m.COMMIT:
            signal = commit(memory, scratch, heap, index)
            if signal:
                return signal
        elif operation == m.WRITE:
            if memory[b] != m.KEEP:
                at = memory[m.WRITES]
                memory[m.WRITES] += 1
                scratch[m.WRITE_SLOT, at], scratch[m.WRITE_VALUE, at] = a, memory[b]
                scratch[m.WRITE_PATH, at], scratch[m.WRITE_ADDRESS, at] = memory[c], address - 1
        elif operation == m.ENABLE:
            scratch[m.OFFER_EDGE, a] += 1
            at = a + scratch[m.OFFER_EDGE, a]
            scratch[m.OFFER_EDGE, at], scratch[m.OFFER_CONDITION, at] = c, memory[b]
        elif operation == m.DEADLINE:
            at = memory[m.DEADLINES]
            memory[m.DEADLINES] += 1
            scratch[m.DEADLINE_CONDITION, at] = memory[a]
            scratch[m.DEADLINE_ADDRESS, at] = address - 1
        elif operation == m.MARK:
            memory[a] = top
        elif operation == m.RESTORE:
            for cell in range(int64(b) - 1, int64(a) - 1, -1):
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
            site, x, y = address - 1, memory[b], memory[c if operation > m.CALL else b]
            value = m.UNKNOWN
            if operation >= m.ADD:
                value = calculate(int64(operation), x, y)
            elif operation <= m.CALL:
                memory[m.FUEL] -= 1
                size = int64(b) - int64(a) if operation == m.SAVE else 1
                if memory[m.FUEL] > 0 and top + size < ceiling:
                    for cell in range(size):
                        memory[top + cell] = memory[a + cell]
                    if operation == m.CALL:
                        memory[top], address = address, c
                    top += size
                    continue
                site, x, y = m.EFFORT_SITE, site, 0
            elif operation == m.PACK:
                value = intern(memory, heap, index, x, top - x)
                top = x
            elif operation == m.INDEX:
                if 0 <= y < heap[x]:
                    value = heap[x + 1 + y]
            elif operation == m.DRAW:
                at = x + 1 + 2 * pick(memory, scratch, heap[x] // 2)
                value, memory[m.FACTOR] = heap[at], heap[at + 1]
            elif operation == m.SELECT:
                # A strategy picks an edge before anything is drawn, so selections come first.
                if heap[x] == 1:
                    value = heap[x + 1]
                elif heap[x] and memory[m.TRAIL_AT] == memory[m.TRAIL_SELECTIONS]:
                    value = heap[x + 1 + pick(memory, scratch, heap[x])]
                    memory[m.TRAIL_SELECTIONS] += 1
            if value == m.UNKNOWN:
                value = ask(memory, scratch, heap, index, site, x, y)
            if value > m.SIGNALS:
                memory[a] = value
            elif handler and value <= m.FAULTS:
                address, top = handler, handler_top
            else:
                return value
