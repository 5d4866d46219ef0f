"""The kernel that holds a state's time-progress conditions against its moves."""

from __future__ import annotations

from ...arrays import Ints, int64
from ...kernel import inner_kernel
from .. import instructions as m
from .heap import ask
from .tables import Expansion, Storage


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
def check_urgency(storage: Storage, out: Expansion, first_move: int) -> int:
    """Time must stop only when a move is enabled and, if the check is exact, whenever one is."""
    memory, scratch, heap, _ = storage
    for deadline in range(memory[m.DEADLINES]):
        condition = scratch[deadline].deadline_condition
        for term in range(heap[condition]):
            expired, met = heap[condition + 1 + term], False
            for move in range(first_move, memory[m.MOVES]):
                if not met and out.rate[move] == 0:
                    met = _holds(heap, out.condition[move], expired)
            if not met:
                address = int64(scratch[deadline].deadline_address)
                return ask(storage, int64(m.TIMELOCK_SITE), address, expired)
    for move in range(first_move, memory[m.MOVES]):
        condition = out.condition[move]
        if memory[m.URGENCY] == m.EXACT and out.rate[move] == 0:
            for term in range(heap[condition]):
                expired, met = heap[condition + 1 + term], False
                for deadline in range(memory[m.DEADLINES]):
                    met = met or _holds(heap, scratch[deadline].deadline_condition, expired)
                if not met:
                    return ask(storage, int64(m.LAZY_SITE), out.edge[move], expired)
    return 0
