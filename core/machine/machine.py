"""A network, compiled: it expands any of the states it has seen, and numbers their successors."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Sequence

import numpy as np

from ..arrays import Ints, mapped_zeros
from ..budget import Budget
from ..expressions import Expression
from ..limits import MAX_INITIAL_STATES
from ..network import UNTIMED_TYPES, Network
from ..nodes import walk
from ..numbering import Numbering
from ..passes.pipelines import lower
from ..properties import StatePredicate
from ..queries import has_time
from ..types import CLOCK, TIMER
from . import instructions as m
from .compiling.assembler import Assembler
from .compiling.complaints import Complaints
from .compiling.program import Program
from .initial import Start, start_of, too_many_starts
from .kernels.expansion import expand_states
from .kernels.tables import SCRATCH, Expansion, Storage, Work
from .oracle import Oracle
from .store import Store
from .valuations import Shown, Valuations

_FIRST_CAPACITY = 2**12
_SCRATCH_ROWS = 2**14
_EXPLORE_SECONDS = 0.5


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
        self.program = program = Program(self.network, Assembler(self.oracle), start.assignments)
        program.compile_labels(goal, avoid, observed)
        program.compile_rewards(rewards)
        self._tables = program.finish()
        self._configure(network, [goal, avoid, *observed])

        self.layout = program.layout
        self.timers = tuple(self.layout.timers)
        self.actions = tuple(program.syncs.actions)
        self.errors, self.laws, self.resets = (
            self.oracle.errors,
            self.oracle.laws,
            self.oracle.resets,
        )
        self.bounds, self.timer_sets = self.store.bounds, self.store.timer_sets
        rows = max(
            _SCRATCH_ROWS, len(self._tables.code), program.syncs.offers + 1, self.layout.slots_end
        )
        self._scratch = mapped_zeros(rows, SCRATCH)
        self._states = Numbering.empty(self.layout.width)
        self._out = Expansion.blank(_FIRST_CAPACITY, _FIRST_CAPACITY, len(observed), len(rewards))
        self.starts = self._enter_starts(start)

    def _configure(self, network: Network, read: list[Expression]) -> None:
        memory = self.store.memory
        variables = [*network.variables, *(v for a in network.automata for v in a.variables)]
        kinds = {part for variable in variables for part in walk(variable.type)}
        # Edges are urgent by themselves in these types, and wherever there are timers.
        urgent = network.type in ("sa", "ma", "ctmc") or TIMER in kinds
        if network.type not in UNTIMED_TYPES and has_time(network):
            implied = m.IMPLIED if self.program.guards.deadlines else m.UNCHECKED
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
            starts.append(layout.pack(values))
        self._states, numbers = self._states.numbered(np.array(starts), self.budget)
        return tuple(numbers.tolist())

    @property
    def states(self) -> int:
        """How many states have a number so far."""
        return int(self._states.known[0])

    @property
    def packed_states(self) -> Ints:
        return self._states.rows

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
        memory[m.EXPANDED] = memory[m.MOVES] = memory[m.BRANCHES] = memory[m.NUMBERED] = 0
        if len(wanted) > len(self._out.label):
            self._out = self._out.resized(len(wanted), len(self._out.target))
        while memory[m.EXPANDED] < len(wanted) and wanted[memory[m.EXPANDED]] < self.states:
            self._answer_questions()
            storage = Storage(memory, self._scratch, store.heap, store.index)
            work = Work(self._tables, storage, self._states, self._out)
            self._make_room(expand_states(work, wanted, only))
            if memory[m.EXPANDED] and time.monotonic() > enough:
                break
        return self._out.first(int(memory[m.EXPANDED]))

    def forget(self, keep: Ints) -> Ints:
        """Drop all states but the starts and these, whose new numbers are returned."""
        kept = np.union1d(self.starts, keep).astype(np.int64)
        self._states.keep(kept)
        self.store.memory[m.MIXED] = 0
        return np.searchsorted(kept, keep).astype(np.int64)

    def _answer_questions(self) -> None:
        memory = self.store.memory
        self.budget.check()
        while memory[m.QUESTIONS]:
            self.oracle.answer(int(self._scratch["question"][memory[m.QUESTIONS] - 1]))
            memory[m.QUESTIONS] -= 1
            self.budget.check()

    def _make_room(self, signal: int) -> None:
        if signal == m.HEAP_FULL:
            self.store.make_room()
        elif signal == m.STATES_FULL:
            self._states = self._states.doubled(self.budget)
        elif signal == m.OUTPUT_FULL:
            self.budget.reserve(2 * sum(column.nbytes for column in self._out))
            self._out = self._out.resized(len(self._out.label), 2 * len(self._out.target))

    def valuations(self) -> Valuations:
        """Describes the states known so far, without keeping the rest of the machine alive."""
        return Valuations(self.network, self.layout, self.store, self.packed_states)

    def valuation(self, state: int) -> dict[str, Shown]:
        return self.valuations().of(state)
