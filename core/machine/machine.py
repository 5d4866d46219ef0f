"""A network, compiled: it expands any of the states it has seen, and numbers their successors."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..arrays import Ints
from ..budget import Budget
from ..expressions import Expression
from ..limits import MAX_INITIAL_STATES
from ..network import UNTIMED_TYPES, Network, variables_of
from ..nodes import walk
from ..passes.pipelines import lower
from ..properties import StatePredicate
from ..queries import has_time
from ..types import CLOCK, TIMER
from . import instructions as m
from .compiling.assembler import Assembler
from .compiling.complaints import Complaints
from .compiling.program import Program
from .initial import Start, start_of, too_many_starts
from .kernels.tables import Expansion
from .lanes import Helper, Lane
from .oracle import Oracle
from .store import Store
from .valuations import Shown, Valuations

_CAPACITY = 2**12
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
        self.errors = self.oracle.errors
        self.laws, self.resets = self.oracle.laws, self.oracle.resets
        self.bounds, self.timer_sets = self.store.bounds, self.store.timer_sets
        self._blank = partial(Expansion.blank, _CAPACITY, _CAPACITY, len(observed), len(rewards))
        self._lane = Lane(self._tables, self.store, self.layout.width, self._blank())
        self.starts = self._enter_starts(start)

    def _configure(self, network: Network, read: list[Expression]) -> None:
        memory = self.store.memory
        kinds = {part for variable in variables_of(network) for part in walk(variable.type)}
        # Edges are urgent by themselves in these types, and wherever there are timers.
        urgent = network.type in ("sa", "ma", "ctmc") or TIMER in kinds
        if network.type not in UNTIMED_TYPES and has_time(network):
            implied = m.IMPLIED if self.program.guards.deadlines else m.UNCHECKED
            memory[m.URGENCY] = implied if urgent else m.EXACT
        memory[m.MIXES] = network.type == "dtmc"
        parts = (part for expression in read for part in walk(expression))
        memory[m.READS_DEADLOCK] = any(isinstance(part, StatePredicate) for part in parts)
        for site, answer in (
            Complaints(self.program, CLOCK in kinds or not urgent).answers().items()
        ):
            self.oracle.sites[site] = answer, None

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
        return tuple(self.number(np.array(starts)).tolist())

    def number(self, packed: Ints) -> Ints:
        """The numbers of packed states. Those that are new get one."""
        self._lane.states, numbers = self._lane.states.numbered(packed, self.budget)
        return numbers

    @property
    def states(self) -> int:
        """How many states have a number so far."""
        return int(self._lane.states.known[0])

    @property
    def packed_states(self) -> Ints:
        return self._lane.states.rows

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
        lane, wanted = self._lane, np.array(states, np.int64)
        only = np.full(len(wanted), m.ALL_MOVES) if only is None else np.array(only, np.int64)
        lane.begin(len(wanted))
        while lane.expanded < len(wanted) and wanted[lane.expanded] < self.states:
            self._answer_questions()
            if lane.advance(wanted, only, self.budget) == m.HEAP_FULL:
                self.store.make_room()
            if lane.expanded and time.monotonic() > enough:
                break
        return lane.expansion()

    def helper(self) -> Helper:
        return Helper(self._tables, self.store, self.layout.width, self._blank())

    def forget(self, keep: Ints) -> Ints:
        """Drop all states but the starts and these, whose new numbers are returned."""
        kept = np.union1d(self.starts, keep).astype(np.int64)
        self._lane.states.keep(kept)
        return np.searchsorted(kept, keep).astype(np.int64)

    def _answer_questions(self) -> None:
        memory = self.store.memory
        self.budget.check()
        while memory[m.QUESTIONS]:
            self.oracle.answer(int(self._lane.scratch["question"][memory[m.QUESTIONS] - 1]))
            memory[m.QUESTIONS] -= 1
            self.budget.check()

    def valuations(self) -> Valuations:
        """Describes the states known so far, without keeping the rest of the machine alive."""
        return Valuations(self.network, self.layout, self.store, self.packed_states)

    def valuation(self, state: int) -> dict[str, Shown]:
        return self.valuations().of(state)
