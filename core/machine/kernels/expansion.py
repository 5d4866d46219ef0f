"""The kernels that list the moves and branches of states."""

from __future__ import annotations

from ...arrays import Ints, int64
from ...kernel import inline_kernel, inner_kernel, lean_kernel
from ...numbering import BATCH, number_rows
from .. import instructions as m
from .heap import ask, combine, product
from .interpreter import run
from .moves import joint_move, next_move
from .steps import draw_timers, pack_target, plan_step, unpack_source
from .tables import Expansion, Storage, Work
from .trails import next_trail
from .urgency import check_urgency

# Return to Python after about this much fuel, so that limits and Ctrl-C are noticed.
_FUEL_PER_CALL = 20_000_000


@inline_kernel
def _add_branch(memory: Ints, out: Expansion, outcome: int) -> None:
    """`outcome` is a set of resets or a fault. The target gets its number later."""
    branch = memory[m.BRANCHES]
    out.target[branch] = 0 if outcome >= 0 else outcome - m.FAULTS - 1
    out.reset[branch] = max(outcome, 0)
    out.probability[branch] = memory[m.PROBABILITY]
    for reward in range(out.rewards.shape[1]):
        out.rewards[branch, reward] = memory[memory[m.FIRST_REWARD] + reward]
    memory[m.BRANCHES] += 1


@inline_kernel
def _add_moves(work: Work, with_rate: int) -> int:
    """List the moves with a rate, or those without. Returns 0 or a signal.

    This is one kernel because each level of calls above `run` costs seconds to compile.
    """
    tables, storage, states, out = work
    memory = storage.memory
    memory[m.SYNC], memory[m.PARTNERS] = -1, 0
    result, plan = 0, int64(m.PLAN_ADDRESS)
    while next_move(tables, storage, with_rate):
        fault = run(tables.code, storage, plan) if storage.scratch[0].plan != m.STOP_ADDRESS else 0
        condition, rate, edge = joint_move(tables, storage, fault != 0)
        if min(condition, rate) <= m.SIGNALS:
            return min(condition, rate)
        memory[m.TRAIL_LENGTH], memory[m.TRAIL_SELECTIONS], changed = 0, 1, 0
        while rate != 0 and changed >= 0:
            move, row = memory[m.MOVES], states.known[0] + memory[m.BRANCHES] - memory[m.NUMBERED]
            if max(move, memory[m.BRANCHES]) == len(out.target):
                return m.OUTPUT_FULL
            if (row + 1) * states.width > len(states.words):
                return m.STATES_FULL
            memory[m.FUEL] -= m.BRANCH_FUEL
            if memory[m.FUEL] <= 0:
                return ask(storage, int64(m.EFFORT_SITE), int64(0), int64(0))
            if changed < memory[m.TRAIL_SELECTIONS]:  # each selection is a move of its own
                out.condition[move], out.edge[move] = condition, edge
                out.action[move] = tables.syncs[memory[m.SYNC]].action
                out.rate[move] = rate if with_rate or memory[m.MIXES] else 0
                memory[m.MOVES] += 1
            memory[m.TRAIL_AT], memory[m.TRAIL_SELECTIONS] = 0, -with_rate
            with_steps = memory[m.STEPPED] in (m.ALL_MOVES, memory[m.MOVES] - 1)
            memory[m.PROBABILITY], outcome = 1 if with_steps else 0, fault
            if with_steps and not fault:
                memory[m.PROBABILITY] = plan_step(tables, storage)
                if memory[m.PROBABILITY] > m.SIGNALS and memory[m.PROBABILITY] != 0:
                    outcome = run(tables.code, storage, plan)
                    if outcome == 0 and memory[m.FIRST_TIMER]:
                        outcome = draw_timers(storage)
                    pack_target(tables.slots, storage, states, row)
            if m.PENDING in (outcome, memory[m.PROBABILITY]):
                result = m.PENDING  # go on, to gather the questions of the other branches
            elif outcome == m.HEAP_FULL or memory[m.PROBABILITY] <= m.SIGNALS:
                return m.HEAP_FULL if outcome == m.HEAP_FULL else int64(memory[m.PROBABILITY])
            elif memory[m.PROBABILITY]:
                _add_branch(memory, out, outcome)
            out.branch_start[memory[m.MOVES]] = memory[m.BRANCHES]
            changed = next_trail(storage)
    return result


@inline_kernel
def _is_immediate(out: Expansion, first: int, end: int) -> bool:
    while first < end and out.condition[first] != 1:
        first += 1
    return first < end


@inner_kernel
def _mix(storage: Storage, out: Expansion, first_move: int) -> int:
    """Merge the moves of a DTMC's state into one, weighing each by its rate."""
    end, total = storage.memory[m.MOVES], int64(0)
    for move in range(first_move, end):
        total = combine(storage, int64(m.SUM_SITE), total, out.rate[move])
    for move in range(first_move, end):
        share = combine(storage, int64(m.QUOTIENT_SITE), out.rate[move], total)
        for branch in range(out.branch_start[move], out.branch_start[move + 1]):
            mixed = product(storage, out.probability[branch], share)
            if mixed <= m.SIGNALS:
                return mixed
            out.probability[branch] = mixed
    out.branch_start[first_move + 1] = out.branch_start[end]
    storage.memory[m.MOVES] = first_move + 1
    return 0


@inline_kernel
def _number_targets(work: Work) -> None:
    memory = work.storage.memory
    number_rows(work.states, work.out.target[memory[m.NUMBERED] : memory[m.BRANCHES]])
    memory[m.NUMBERED] = memory[m.BRANCHES]


@lean_kernel
def expand_states(work: Work, wanted: Ints, only: Ints) -> int:
    """Expand the `wanted` states from the EXPANDED-th on, as far as they have been found.

    It stops early with a signal, or with 0 after a while.
    """
    tables, storage, states, out = work
    code, memory = tables.code, storage.memory
    spent = signal = 0
    while True:
        row, first_move, first_branch = memory[m.EXPANDED], memory[m.MOVES], memory[m.BRANCHES]
        stops = signal != 0 or row == len(wanted) or spent >= _FUEL_PER_CALL
        if stops or first_branch - memory[m.NUMBERED] >= BATCH or wanted[row] >= states.known[0]:
            _number_targets(work)
            if stops or wanted[row] >= states.known[0]:
                return signal
        memory[m.SOURCE] = wanted[row]
        unpack_source(tables.slots, memory, states)
        for key in tables.keys:
            storage.scratch[key].offers = 0
        memory[m.FUEL], memory[m.DEADLINES], memory[m.DEADLOCK] = m.STATE_FUEL, 0, 0
        signal = run(code, storage, memory[m.LABEL_CODE])
        if signal == 0 and (memory[m.LABEL] in (m.PLAIN, m.START) or memory[m.READS_DEADLOCK]):
            signal = run(code, storage, memory[m.GUARD_CODE])
        # A first look at the moves, without their steps, serves the checks.
        for stage in range(0 if memory[m.READS_DEADLOCK] or memory[m.URGENCY] else 1, 2):
            ends = memory[m.LABEL] in (m.GOAL, m.AVOID)
            if signal or (ends and (stage or not memory[m.READS_DEADLOCK])):
                break
            stepped = only[row] + first_move if only[row] >= 0 else only[row]
            memory[m.STEPPED] = stepped if stage else m.NO_MOVE
            for with_rate in range(memory[m.ONLY_RATES], 1 + memory[m.HAS_RATES]):
                if signal == 0 and not _is_immediate(out, first_move, memory[m.MOVES]):
                    signal = _add_moves(work, with_rate)
            if stage == 0 and signal == 0:
                if memory[m.READS_DEADLOCK] and memory[m.MOVES] == first_move:
                    memory[m.DEADLOCK] = 1
                    signal = run(code, storage, memory[m.LABEL_CODE])
                if signal == 0 and memory[m.URGENCY] and memory[m.LABEL] == m.PLAIN:
                    signal = check_urgency(storage, out, first_move)
                memory[m.MOVES] = first_move
        out.mixed[row] = signal == 0 and memory[m.MIXES] and memory[m.MOVES] > first_move + 1
        if signal == 0 and memory[m.MIXES] and memory[m.MOVES] > first_move:
            if out.mixed[row]:
                signal = _mix(storage, out, first_move)
            out.rate[first_move] = 0
        if signal:
            memory[m.MOVES], memory[m.BRANCHES] = first_move, first_branch
            if signal > m.FAULTS:
                continue
        out.label[row] = signal - m.FAULTS - 1 if signal else memory[m.LABEL]
        out.move_start[row + 1] = memory[m.MOVES]
        for value in range(out.observed.shape[1]):
            out.observed[row, value] = memory[memory[m.FIRST_OBSERVED] + value]
        memory[m.EXPANDED] += 1
        spent, signal = spent + m.STATE_FUEL - memory[m.FUEL] + m.BRANCH_FUEL, 0
