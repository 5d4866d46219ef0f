"""Kernels that list the moves of states: synchronisation, pre-emption and urgency."""

from __future__ import annotations

from ..arrays import Ints
from ..kernel import inner_kernel, lean_kernel
from . import instructions as m
from .interpreter import run
from .primitives import ask, int64, next_trail
from .steps import Work, combine, take_step

# Return to Python after about this much fuel, so that limits and Ctrl-C are noticed.
_FUEL_PER_CALL = 20_000_000


@inner_kernel
def _first_combination(scratch: Ints, members: Ints, first: int, end: int) -> int:
    """Set each member of a sync to its first offer. Returns how many take part, or -1."""
    partners = 0
    for member in range(first, end):
        key = members[member, m.MEMBER_KEY]
        if scratch[m.OFFER_EDGE, key]:
            scratch[m.PARTNER_KEY, partners], scratch[m.PARTNER_OFFER, partners] = key, key + 1
            partners += 1
        elif not members[member, m.MEMBER_OPTIONAL]:
            return -1
    return partners


@inner_kernel
def _next_combination(scratch: Ints, partners: int) -> bool:
    for partner in range(partners - 1, -1, -1):
        key = scratch[m.PARTNER_KEY, partner]
        if scratch[m.PARTNER_OFFER, partner] < key + scratch[m.OFFER_EDGE, key]:
            scratch[m.PARTNER_OFFER, partner] += 1
            return True
        scratch[m.PARTNER_OFFER, partner] = key + 1
    return False


@inner_kernel
def _add_move(w: Work, partners: int, action: int, is_rate: bool, with_steps: bool) -> int:
    """List the move that the current partners make together; selections make it several."""
    memory, scratch, heap, index, moves = w.memory, w.scratch, w.heap, w.index, w.moves
    condition, rate, fault, lead = int64(1), int64(1), int64(0), -1
    for partner in range(partners):
        offer = scratch[m.PARTNER_OFFER, partner]
        edge, guard = scratch[m.OFFER_EDGE, offer], scratch[m.OFFER_CONDITION, offer]
        if guard != 1:
            condition = combine(memory, scratch, heap, index, int64(m.BOTH_SITE), condition, guard)
        if guard != 1 or lead < 0:
            lead = edge
        if w.edges[edge, m.EDGE_CODE] and fault == 0:
            fault = run(w.code, memory, scratch, heap, index, w.edges[edge, m.EDGE_CODE])
        factor = memory[w.edges[edge, m.EDGE_RATE]]
        if factor != 1 and fault == 0:
            rate = combine(memory, scratch, heap, index, int64(m.PRODUCT_SITE), rate, factor)
    if condition <= m.SIGNALS or rate <= m.SIGNALS or m.FAULTS < fault < 0:
        return min(condition, rate, fault)
    if rate == 0:
        return 0
    memory[m.TRAIL_LENGTH] = 0
    result, starts_move = 0, True
    while True:
        move, branch = memory[m.MOVES], memory[m.BRANCHES]
        if move == len(moves) or branch == len(w.branches):
            memory[m.OUTPUT_FULL] = 1
            return m.FULL
        memory[m.FUEL] -= m.BRANCH_FUEL
        if memory[m.FUEL] <= 0:
            return ask(memory, scratch, heap, index, int64(m.EFFORT_SITE), int64(0), int64(0))
        if starts_move:
            moves[move, m.MOVE_CONDITION], moves[move, m.MOVE_ACTION] = condition, action
            moves[move, m.MOVE_RATE] = rate if is_rate or memory[m.MIXES] else 0
            moves[move, m.MOVE_EDGE] = lead
            memory[m.MOVES] += 1
        if not with_steps:
            return 0
        memory[m.TRAIL_AT], memory[m.TRAIL_SELECTIONS] = 0, -1 if is_rate else 0
        memory[m.PROBABILITY] = 1
        target = fault if fault else take_step(w, partners, branch)
        if target == m.FULL:
            return target
        if target == m.PENDING:
            result = target  # go on, to gather the questions of the other branches
        elif memory[m.PROBABILITY] <= m.SIGNALS:
            return target
        elif memory[m.PROBABILITY]:
            w.branches[branch, m.BRANCH_TARGET] = target if target >= 0 else target - m.FAULTS - 1
            w.branches[branch, m.BRANCH_PROBABILITY] = memory[m.PROBABILITY]
            if fault:
                w.branches[branch, m.BRANCH_RESET] = 0
            memory[m.BRANCHES] += 1
        moves[memory[m.MOVES] - 1, m.MOVE_BRANCHES_END] = memory[m.BRANCHES]
        changed = next_trail(memory, scratch)
        if changed < 0:
            return result
        starts_move = changed < memory[m.TRAIL_SELECTIONS]


@inner_kernel
def _add_moves(w: Work, with_steps: bool) -> int:
    """List the immediate moves, and then the rate moves unless they are always pre-empted."""
    memory, scratch = w.memory, w.scratch
    first_move, result = memory[m.MOVES], 0
    for rates in range(1 + memory[m.HAS_RATES]):
        for move in range(first_move, memory[m.MOVES]):
            if w.moves[move, m.MOVE_CONDITION] == 1:
                return result
        if result:
            break
        for sync in range(len(w.syncs)):
            first, end = w.syncs[sync, m.SYNC_FIRST], w.syncs[sync, m.SYNC_END]
            partners = _first_combination(scratch, w.members, first, end)
            while partners >= 0:
                is_rate = 0
                for partner in range(partners):
                    edge = scratch[m.OFFER_EDGE, scratch[m.PARTNER_OFFER, partner]]
                    is_rate |= w.edges[edge, m.EDGE_IS_RATE]
                if is_rate == rates:
                    action = w.syncs[sync, m.SYNC_ACTION]
                    signal = _add_move(w, partners, action, is_rate == 1, with_steps)
                    if signal == m.PENDING:
                        result = signal
                    elif signal:
                        return signal
                if not _next_combination(scratch, partners):
                    break
    return result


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
def _check_urgency(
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


@inner_kernel
def _mix(w: Work, first_move: int, branch: int) -> int:
    """Merge the moves of a DTMC's state into one, weighing each by its rate."""
    memory, scratch, heap, index, moves = w.memory, w.scratch, w.heap, w.index, w.moves
    total = int64(0)
    for move in range(first_move, memory[m.MOVES]):
        weight = moves[move, m.MOVE_RATE]
        total = combine(memory, scratch, heap, index, int64(m.SUM_SITE), total, weight)
    for move in range(first_move, memory[m.MOVES]):
        weight = moves[move, m.MOVE_RATE]
        share = combine(memory, scratch, heap, index, int64(m.QUOTIENT_SITE), weight, total)
        while branch < moves[move, m.MOVE_BRANCHES_END]:
            own = w.branches[branch, m.BRANCH_PROBABILITY]
            mixed = combine(memory, scratch, heap, index, int64(m.PRODUCT_SITE), own, share)
            if mixed <= m.SIGNALS:
                return mixed
            w.branches[branch, m.BRANCH_PROBABILITY] = mixed
            branch += 1
    moves[first_move, m.MOVE_BRANCHES_END] = branch
    memory[m.MOVES] = first_move + 1
    return 0


@inner_kernel
def _load(memory: Ints, slots: Ints, states: Ints, source: Ints, state: int) -> None:
    for word in range(len(source)):
        source[word] = states[state * len(source) + word]
    for slot in range(m.FIRST_SLOT, memory[m.STATE_SLOTS_END]):
        bits = source[slots[slot, m.SLOT_WORD]] >> slots[slot, m.SLOT_SHIFT]
        memory[slot] = (bits & slots[slot, m.SLOT_MASK]) + slots[slot, m.SLOT_LOWEST]


@lean_kernel
def expand_states(w: Work, wanted: Ints, keys: Ints) -> int:
    """Expand the `wanted` states from the EXPANDED-th on, as far as they have been found.

    It stops early with a signal, or with 0 after a while.
    """
    code, memory, scratch, heap, index = w.code, w.memory, w.scratch, w.heap, w.index
    spent = 0
    while memory[m.EXPANDED] < len(wanted) and spent < _FUEL_PER_CALL:
        row, first_move, first_branch = memory[m.EXPANDED], memory[m.MOVES], memory[m.BRANCHES]
        if wanted[row] >= memory[m.STATES]:
            break
        _load(memory, w.slots, w.states, w.source, wanted[row])
        for key in keys:
            scratch[m.OFFER_EDGE, key] = 0
        memory[m.FUEL], memory[m.DEADLINES], memory[m.DEADLOCK] = m.STATE_FUEL, 0, 0
        signal = run(code, memory, scratch, heap, index, memory[m.LABEL_CODE])
        if signal == 0 and (memory[m.LABEL] in (m.PLAIN, m.START) or memory[m.READS_DEADLOCK]):
            signal = run(code, memory, scratch, heap, index, memory[m.GUARD_CODE])
        # A first look at the moves, without their steps, serves the checks.
        for stage in range(0 if memory[m.READS_DEADLOCK] or memory[m.URGENCY] else 1, 2):
            ends = memory[m.LABEL] in (m.GOAL, m.AVOID)
            if signal or (ends and (stage or not memory[m.READS_DEADLOCK])):
                break
            signal = _add_moves(w, stage == 1)
            if stage == 0 and signal == 0:
                if memory[m.READS_DEADLOCK] and memory[m.MOVES] == first_move:
                    memory[m.DEADLOCK] = 1
                    signal = run(code, memory, scratch, heap, index, memory[m.LABEL_CODE])
                if signal == 0 and memory[m.URGENCY] and memory[m.LABEL] == m.PLAIN:
                    signal = _check_urgency(memory, scratch, heap, index, w.moves, first_move)
                memory[m.MOVES] = first_move
        if signal == 0 and memory[m.MIXES] and memory[m.MOVES] > first_move:
            if memory[m.MOVES] > first_move + 1:
                memory[m.MIXED] = memory[m.MIXED] or wanted[row] + 1
                signal = _mix(w, first_move, first_branch)
            w.moves[first_move, m.MOVE_RATE] = 0
        if signal:
            memory[m.MOVES], memory[m.BRANCHES] = first_move, first_branch
            if signal > m.FAULTS:
                return signal
        w.expanded[row, m.STATE_LABEL] = signal - m.FAULTS - 1 if signal else memory[m.LABEL]
        w.expanded[row, m.STATE_MOVES_END] = memory[m.MOVES]
        w.expanded[row, m.STATE_KNOWN] = memory[m.STATES]
        for column in range(m.STATE_COLUMNS, w.expanded.shape[1]):
            w.expanded[row, column] = memory[memory[m.FIRST_OBSERVED] + column - m.STATE_COLUMNS]
        memory[m.EXPANDED] += 1
        spent += m.STATE_FUEL - memory[m.FUEL] + m.BRANCH_FUEL
    return 0
