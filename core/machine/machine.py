"""A network, compiled: it expands any of the states it has seen, and numbers their successors."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..budget import Budget
from ..errors import LimitError
from ..expressions import Expression
from ..limits import MAX_INITIAL_STATES
from ..network import UNTIMED_TYPES, Network
from ..nodes import walk
from ..passes.pipelines import lower
from ..properties import StatePredicate
from ..queries import has_time
from ..types import CLOCK, TIMER
from . import instructions as m
from .assembler import Assembler
from .complaints import Complaints
from .expansion import Work, expand_states
from .initial import Start, start_of, too_many_starts
from .oracle import Oracle
from .program import Program
from .states import enter_state, reindex_states
from .store import Store, enlarged
from .valuations import Shown, Valuations

_FIRST_CAPACITY = 2**12
_SCRATCH_COLUMNS = 2**14
_EXPLORE_SECONDS = 0.5
_MAX_STATES = 2**30


@dataclass(frozen=True, slots=True)
class Expansion:
    """The moves of some states and the branches of those moves, in compressed-row form.

    Conditions and numbers are words: see `Machine.timer_sets` and `Machine.bounds`. A negative
    label or target stands for the error `Machine.errors[~it]`.
    """

    label: Ints  # PLAIN, GOAL, AVOID or START
    observed: Ints  # by state and expression
    known: Ints  # how many states had numbers once this one was expanded
    move_start: Ints
    condition: Ints
    rate: Ints  # 0 unless it is a rate edge
    action: Ints
    edge: Ints  # one of the edges that take part, by its place in `Program.origins`
    branch_start: Ints
    target: Ints
    reset: Ints
    probability: Ints
    rewards: Ints  # by branch and expression


class Machine:
    """Goal and avoid states have no moves. `observed` is read in states, `rewards` after steps.

    A simulation may cut off a `tail` of infinite discrete distributions, and may leave draws whole
    rather than have them split into laws.
    """

    def __init__(
        self,
        network: Network,
        goal: Expression,
        avoid: Expression,
        budget: Budget,
        observed: Sequence[Expression] = (),
        rewards: Sequence[Expression] = (),
        tail: float = 0.0,
        split_draws: bool = True,
    ) -> None:
        self.budget = budget
        self.network = lower(network, [goal, avoid, *observed, *rewards])
        start = start_of(self.network, budget)
        self.store = Store(budget)
        self.oracle = Oracle(self.store, tail, not split_draws)
        assembler = Assembler(self.oracle)
        self.program = program = Program(self.network, assembler, start.assignments)
        program.compile_labels(goal, avoid, observed)
        program.compile_rewards(rewards)
        tables = program.finish()
        self._keys = np.array(list(program.keys.values()), np.int64)
        self._configure(network, [goal, avoid, *observed])

        self.layout = program.layout
        self.timers = tuple(self.layout.timers)
        self.actions = tuple(program.actions)
        self.errors, self.laws, self.resets = (
            self.oracle.errors,
            self.oracle.laws,
            self.oracle.resets,
        )
        self.bounds, self.timer_sets = self.store.bounds, self.store.timer_sets
        code = assembler.code()
        columns = max(_SCRATCH_COLUMNS, len(code), program.offers + 1, self.layout.slots_end)
        self._work = Work(
            code=code,
            tables=tables,
            memory=self.store.memory,
            scratch=np.zeros((m.SCRATCH_ROWS, columns), np.int64),
            heap=self.store.heap,
            heap_index=self.store.index,
            states=np.zeros(_FIRST_CAPACITY * self.layout.width, np.int64),
            state_index=np.zeros(2 * _FIRST_CAPACITY, np.int32),
            expanded=np.zeros((1, m.STATE_COLUMNS + len(observed)), np.int64),
            moves=np.zeros((_FIRST_CAPACITY, m.MOVE_COLUMNS), np.int64),
            branches=np.zeros((_FIRST_CAPACITY, m.BRANCH_COLUMNS + len(rewards)), np.int64),
        )
        self.starts = self._enter_starts(start)

    def _configure(self, network: Network, read: list[Expression]) -> None:
        memory = self.store.memory
        variables = [*network.variables, *(v for a in network.automata for v in a.variables)]
        kinds = {part for variable in variables for part in walk(variable.type)}
        # Edges are urgent by themselves in these types, and wherever there are timers.
        urgent = network.type in ("sa", "ma", "ctmc") or TIMER in kinds
        if network.type not in UNTIMED_TYPES and has_time(network):
            implied = m.IMPLIED if self.program.deadlines else m.UNCHECKED
            memory[m.URGENCY] = implied if urgent else m.EXACT
        memory[m.MIXES] = network.type == "dtmc"
        parts = (part for expression in read for part in walk(expression))
        memory[m.READS_DEADLOCK] = any(isinstance(part, StatePredicate) for part in parts)
        Complaints(self.program, CLOCK in kinds or not urgent)

    def _enter_starts(self, start: Start) -> tuple[int, ...]:
        layout, word = self.layout, self.program.in_state.word
        places = [
            [k for k, place in enumerate(a.locations) if place.name in a.initial_locations]
            for a in self.network.automata
        ]
        if len(start.valuations) * math.prod(map(len, places)) > MAX_INITIAL_STATES:
            raise too_many_starts(self.network)
        starts = []
        for valuation, locations in itertools.product(start.valuations, itertools.product(*places)):
            values = dict(zip(layout.locations, locations, strict=True))
            values[layout.starting] = bool(start.assignments)
            for variable in layout.variables:
                if variable.name in valuation:
                    values[layout.in_state[variable.name]] = word(valuation[variable.name])
            self._grow_states()
            work, at = self._work, self.states * layout.width
            work.states[at : at + layout.width] = layout.pack(values)
            starts.append(enter_state(work.memory, work.states, work.state_index))
        return tuple(starts)

    @property
    def states(self) -> int:
        """How many states have a number so far."""
        return int(self.store.memory[m.STATES])

    @property
    def packed_states(self) -> Ints:
        return self._work.states.reshape(-1, self.layout.width)[: self.states]

    @property
    def mixed_state(self) -> int | None:
        """A state of a DTMC in which several enabled edges were mixed."""
        return int(self.store.memory[m.MIXED]) - 1 if self.store.memory[m.MIXED] else None

    def explore(self, first: int, count: int) -> Expansion:
        """Expand up to `count` states from `first` on, those found on the way included.

        It returns after a short while, so that the caller can watch the growth of costly states.
        """
        return self._expand(
            np.arange(first, first + count), None, time.monotonic() + _EXPLORE_SECONDS
        )

    def expand(self, states: Ints, only: Ints | None = None) -> Expansion:
        """The moves of exactly these states. Their successors get numbers.

        `only` names for each state the one move whose branches are wanted, or -1 for none. It
        must not be used on a DTMC or with selections, where the steps shape the moves.
        """
        return self._expand(states, only, math.inf)

    def _expand(self, states: Ints, only: Ints | None, enough: float) -> Expansion:
        store, wanted = self.store, np.array(states, np.int64)
        only = np.full(len(wanted), m.ALL_MOVES) if only is None else np.array(only, np.int64)
        memory = store.memory
        memory[m.EXPANDED] = memory[m.MOVES] = memory[m.BRANCHES] = 0
        rows = np.empty((len(wanted), self._work.expanded.shape[1]), np.int64)
        while memory[m.EXPANDED] < len(wanted) and wanted[memory[m.EXPANDED]] < self.states:
            self._answer_questions()
            self._work = self._work._replace(expanded=rows, heap=store.heap, heap_index=store.index)
            if expand_states(self._work, wanted, only, self._keys) == m.FULL:
                self._make_room()
            if memory[m.EXPANDED] and time.monotonic() > enough:
                break
        rows = rows[: memory[m.EXPANDED]]
        moves = self._work.moves[: memory[m.MOVES]].T.copy()
        branches = self._work.branches[: memory[m.BRANCHES]].T.copy()
        return Expansion(
            label=rows[:, m.STATE_LABEL],
            observed=rows[:, m.STATE_COLUMNS :],
            known=rows[:, m.STATE_KNOWN],
            move_start=np.concatenate([[0], rows[:, m.STATE_MOVES_END]]),
            condition=moves[m.MOVE_CONDITION],
            rate=moves[m.MOVE_RATE],
            action=moves[m.MOVE_ACTION],
            edge=moves[m.MOVE_EDGE],
            branch_start=np.concatenate([[0], moves[m.MOVE_BRANCHES_END]]),
            target=branches[m.BRANCH_TARGET],
            reset=branches[m.BRANCH_RESET],
            probability=branches[m.BRANCH_PROBABILITY],
            rewards=branches[m.BRANCH_COLUMNS :].T,
        )

    def forget(self, keep: Ints) -> Ints:
        """Drop all states but the starts and these, whose new numbers are returned."""
        kept = np.union1d(self.starts, keep).astype(np.int64)
        work = self._work
        self.packed_states[: len(kept)] = self.packed_states[kept]
        work.memory[m.STATES], work.state_index[:] = len(kept), 0
        work.memory[m.MIXED] = 0
        reindex_states(work.states, work.state_index, len(kept), self.layout.width)
        return np.searchsorted(kept, keep).astype(np.int64)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._work)

    def _answer_questions(self) -> None:
        memory = self.store.memory
        self.budget.check()
        while memory[m.QUESTIONS]:
            self.oracle.answer(int(self._work.scratch[m.QUESTION, memory[m.QUESTIONS] - 1]))
            memory[m.QUESTIONS] -= 1
            self.budget.check()

    def _make_room(self) -> None:
        self._grow_states()
        self.store.make_room()
        work, memory = self._work, self.store.memory
        if memory[m.OUTPUT_FULL]:
            memory[m.OUTPUT_FULL] = 0
            moves, branches = (enlarged(rows, self.budget) for rows in (work.moves, work.branches))
            self._work = work._replace(moves=moves, branches=branches)

    def _grow_states(self) -> None:
        work, width = self._work, self.layout.width
        if (self.states + 2) * width <= len(work.states):
            return
        if 2 * self.states > _MAX_STATES:
            raise LimitError(f"the model has more than {self.states:,} states")
        self.budget.reserve(2 * work.state_index.nbytes)
        states, index = (
            enlarged(work.states, self.budget),
            np.zeros(2 * len(work.state_index), np.int32),
        )
        reindex_states(states, index, self.states, width)
        self._work = work._replace(states=states, state_index=index)

    def valuations(self) -> Valuations:
        """Describes the states known so far, without keeping the rest of the machine alive."""
        return Valuations(self.network, self.layout, self.store, self.packed_states)

    def valuation(self, state: int) -> dict[str, Shown]:
        return self.valuations().of(state)
