"""The kernel that holds a state's time-progress conditions against its moves."""

from __future__ import annotations

from ..arrays import Ints
from ..kernel import inner_kernel
from . import instructions as m
from .primitives import ask, int64


@inner_kernel
def _holds(heap: Ints, condition: int, expired: int) -> bool:
    """Whether a condition holds once the timers in the sorted list `expired` have run out."""
    for term in range(heap[condition]):
        needed, found = heap[condition + 1 + term], 0
        for at in range(heap[expired]):
            if found < heap[needed] and heap[needed + 1 + found] == heap[expired + 1 + at]:
                found += 1
        if found == heap[needed]:
            return True
    return False


@inner_kernel
def check_urgency(
    memory: Ints, scratch: Ints, heap: Ints, index: Ints, moves: Ints, first_move: int
) -> int:
    """Time must stop only when a move is enabled and, if the check is exact, whenever one is."""
    for deadline in range(memory[m.DEADLINES]):
        condition = scratch[m.DEADLINE_CONDITION, deadline]
        for term in range(heap[condition]):
            expired, met = heap[condition + 1 + term], False
            for move in range(first_move, memory[m.MOVES]):
                if not met and moves[move, m.MOVE_RATE] == 0:
                    met = _holds(heap, moves[move, m.MOVE_CONDITION], expired)
            if not met:
                address = scratch[m.DEADLINE_ADDRESS, deadline]
                return ask(memory, scratch, heap, index, int64(m.TIMELOCK_SITE), address, expired)
    for move in range(first_move, memory[m.MOVES]):
        condition = moves[move, m.MOVE_CONDITION]
        if memory[m.URGENCY] == m.EXACT and moves[move, m.MOVE_RATE] == 0:
            for term in range(heap[condition]):
                expired, met = heap[condition + 1 + term], False
                for deadline in range(memory[m.DEADLINES]):
                    met = met or _holds(heap, scratch[m.DEADLINE_CONDITION, deadline], expired)
                if not met:
                    edge = moves[move, m.MOVE_EDGE]
                    return ask(memory, scratch, heap, index, int64(m.LAZY_SITE), edge, expired)
    return 0
