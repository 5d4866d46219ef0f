"""The kernels that list the moves and branches of states."""

from __future__ import annotations

from typing import NamedTuple

from ..arrays import Indices, Ints
from ..kernel import inner_kernel, lean_kernel
from . import instructions as m
from .interpreter import Code, run
from .primitives import ask, combine, int64, next_trail
from .states import enter_state, pack_target, unpack_source
from .steps import draw_timers, joint_move, next_move, plan_step
from .urgency import check_urgency

# Return to Python after about this much fuel, so that limits and Ctrl-C are noticed.
_FUEL_PER_CALL = 20_000_000


class Work(NamedTuple):
    """All that the kernels read and write. `instructions` names the cells, rows and columns."""

    code: Code
    tables: Ints
    memory: Ints
    scratch: Ints
    heap: Ints
    heap_index: Ints
    states: Ints
    state_index: Indices
    # The output.
    expanded: Ints
    moves: Ints
    branches: Ints


@inner_kernel
def _add_branch(memory: Ints, branches: Ints, target: int, reset: int) -> None:
    branch = memory[m.BRANCHES]
    branches[branch, m.BRANCH_TARGET] = target if target >= 0 else target - m.FAULTS - 1
    branches[branch, m.BRANCH_RESET] = max(reset, 0)
    branches[branch, m.BRANCH_PROBABILITY] = memory[m.PROBABILITY]
    for column in range(m.BRANCH_COLUMNS, branches.shape[1]):
        branches[branch, column] = memory[memory[m.FIRST_REWARD] + column - m.BRANCH_COLUMNS]
    memory[m.BRANCHES] += 1


@inner_kernel
def _add_moves(w: Work, with_rate: int) -> int:
    """List the moves with a rate, or those without. Returns 0 or a signal.

    This is one kernel because each level of calls above `run` costs seconds to compile.
    """
    code, tables, memory, scratch, heap, index, states, state_index, _, moves, branches = w
    memory[m.SYNC], memory[m.PARTNERS] = memory[m.FIRST_SYNC] - 1, 0
    result, plan = 0, int64(m.PLAN_ADDRESS)
    while next_move(memory, scratch, tables, with_rate):
        fault = 0
        if scratch[m.PLAN, 0] != m.STOP_ADDRESS:
            fault = run(code, memory, scratch, heap, index, plan)
        condition, rate, edge = joint_move(memory, scratch, heap, index, tables, fault != 0)
        if min(condition, rate) <= m.SIGNALS:
            return min(condition, rate)
        memory[m.TRAIL_LENGTH], memory[m.TRAIL_SELECTIONS], changed = 0, 1, 0
        while rate != 0 and changed >= 0:
            move = memory[m.MOVES]
            if move == len(moves) or memory[m.BRANCHES] == len(branches):
                memory[m.OUTPUT_FULL] = 1
                return m.FULL
            memory[m.FUEL] -= m.BRANCH_FUEL
            if memory[m.FUEL] <= 0:
                return ask(memory, scratch, heap, index, int64(m.EFFORT_SITE), int64(0), int64(0))
            if changed < memory[m.TRAIL_SELECTIONS]:  # each selection is a move of its own
                moves[move, m.MOVE_CONDITION], moves[move, m.MOVE_EDGE] = condition, edge
                moves[move, m.MOVE_ACTION] = tables[memory[m.SYNC], m.SYNC_ACTION]
                moves[move, m.MOVE_RATE] = rate if with_rate or memory[m.MIXES] else 0
                memory[m.MOVES] += 1
            memory[m.TRAIL_AT], memory[m.TRAIL_SELECTIONS] = 0, -with_rate
            with_steps = memory[m.STEPPED] in (m.ALL_MOVES, memory[m.MOVES] - 1)
            memory[m.PROBABILITY] = 1 if with_steps else 0
            target, reset = fault, int64(0)
            if with_steps and not fault:
                memory[m.PROBABILITY] = plan_step(memory, scratch, heap, index, tables)
                if memory[m.PROBABILITY] > m.SIGNALS and memory[m.PROBABILITY] != 0:
                    reset = run(code, memory, scratch, heap, index, plan)
                    reset = reset or draw_timers(memory, scratch, heap, index)
                    pack_target(memory, scratch, tables, states)
                    target = reset if reset < 0 else enter_state(memory, states, state_index)
            if m.PENDING in (target, memory[m.PROBABILITY]):
                result = m.PENDING  # go on, to gather the questions of the other branches
            elif target == m.FULL or memory[m.PROBABILITY] <= m.SIGNALS:
                return m.FULL if target == m.FULL else int64(memory[m.PROBABILITY])
            elif memory[m.PROBABILITY]:
                _add_branch(memory, branches, target, reset)
            moves[memory[m.MOVES] - 1, m.MOVE_BRANCHES_END] = memory[m.BRANCHES]
            changed = next_trail(memory, scratch)
    return result


@inner_kernel
def _is_immediate(moves: Ints, first: int, end: int) -> bool:
    immediate = False
    for move in range(first, end):
        immediate |= moves[move, m.MOVE_CONDITION] == 1
    return immediate


@inner_kernel
def _mix(
    memory: Ints,
    scratch: Ints,
    heap: Ints,
    index: Ints,
    moves: Ints,
    branches: Ints,
    first_move: int,
    branch: int,
) -> int:
    """Merge the moves of a DTMC's state into one, weighing each by its rate."""
    total = int64(0)
    for move in range(first_move, memory[m.MOVES]):
        weight = moves[move, m.MOVE_RATE]
        total = combine(memory, scratch, heap, index, int64(m.SUM_SITE), total, weight)
    for move in range(first_move, memory[m.MOVES]):
        weight = moves[move, m.MOVE_RATE]
        share = combine(memory, scratch, heap, index, int64(m.QUOTIENT_SITE), weight, total)
        while branch < moves[move, m.MOVE_BRANCHES_END]:
            own = branches[branch, m.BRANCH_PROBABILITY]
            mixed = combine(memory, scratch, heap, index, int64(m.PRODUCT_SITE), own, share)
            if mixed <= m.SIGNALS:
                return mixed
            branches[branch, m.BRANCH_PROBABILITY] = mixed
            branch += 1
    moves[first_move, m.MOVE_BRANCHES_END] = branch
    memory[m.MOVES] = first_move + 1
    return 0


@lean_kernel
def expand_states(w: Work, wanted: Ints, only: Ints, keys: Ints) -> int:
    """Expand the `wanted` states from the EXPANDED-th on, as far as they have been found.

    It stops early with a signal, or with 0 after a while.
    """
    code, memory, scratch, heap, index = w.code, w.memory, w.scratch, w.heap, w.heap_index
    spent = 0
    while memory[m.EXPANDED] < len(wanted) and spent < _FUEL_PER_CALL:
        row, first_move, first_branch = memory[m.EXPANDED], memory[m.MOVES], memory[m.BRANCHES]
        if wanted[row] >= memory[m.STATES]:
            break
        memory[m.SOURCE] = wanted[row]
        unpack_source(memory, w.tables, w.states)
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
            stepped = only[row] + first_move if only[row] >= 0 else only[row]
            memory[m.STEPPED] = stepped if stage else m.NO_MOVE
            for with_rate in range(1 + memory[m.HAS_RATES]):
                if signal == 0 and not _is_immediate(w.moves, first_move, memory[m.MOVES]):
                    signal = _add_moves(w, with_rate)
            if stage == 0 and signal == 0:
                if memory[m.READS_DEADLOCK] and memory[m.MOVES] == first_move:
                    memory[m.DEADLOCK] = 1
                    signal = run(code, memory, scratch, heap, index, memory[m.LABEL_CODE])
                if signal == 0 and memory[m.URGENCY] and memory[m.LABEL] == m.PLAIN:
                    signal = check_urgency(memory, scratch, heap, index, w.moves, first_move)
                memory[m.MOVES] = first_move
        if signal == 0 and memory[m.MIXES] and memory[m.MOVES] > first_move:
            if memory[m.MOVES] > first_move + 1:
                memory[m.MIXED] = memory[m.MIXED] or wanted[row] + 1
                signal = _mix(
                    memory, scratch, heap, index, w.moves, w.branches, first_move, first_branch
                )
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
