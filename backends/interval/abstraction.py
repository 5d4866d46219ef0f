"""The interval abstraction of a flat automaton: an MDP, and what its states and choices mean."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.budget import Budget
from ...core.flat import Question
from ...core.names import unused_name
from ..mdp.model import Mdp
from .cells import FOREVER
from .explore import DRAW, MISS_BOUND, STILL_RUNNING, Space, explore
from .partition import Partition
from .states import (
    FIRST_TIMER,
    HIGH,
    LOCATION,
    LOW,
    MARKS,
    MAY_HAVE_EXPIRED,
    PENDING,
    TIME_HIGH,
    TIME_LOW,
    TIMER_FIELDS,
    read_fields,
)
from .tables import NEXT_DRAW, TIMER, Tables, tabulate

# The location of the state in which the time bound has passed.
TOO_LATE = -1


@dataclass(frozen=True, slots=True)
class Remaining:
    """The time left on a timer. None is infinity, so `low` is None if it outlasts the bound."""

    low: Fraction | None
    high: Fraction | None
    may_have_expired: bool = False

    @property
    def expired(self) -> bool:
        return self.high == 0

    def __str__(self) -> str:
        if self.expired:
            return "expired"
        if self.low is None:
            return "beyond the time bound"
        end = "inf)" if self.high is None else f"{float(self.high):.10g}]"
        return f"[{float(self.low):.10g}, {end}" + " or expired" * self.may_have_expired


class Intervals(NamedTuple):
    """The time left on one timer, by state. The rest means nothing where it is not `tracked`."""

    tracked: Flags
    low: Floats
    high: Floats
    may_have_expired: Flags


@dataclass(frozen=True, eq=False)
class Abstraction:
    """A choice's branches may share a target. State 0 is the initial one."""

    question: Question
    mdp: Mdp
    avoid: Flags
    location: Ints  # by state: a location of the question's automaton, or TOO_LATE
    # By state: it is only a step in drawing the timers of a reset, and has one choice.
    drawing: Flags
    _tables: Tables
    _space: Space

    def timers(self, state: int) -> dict[str, Remaining]:
        """The timers that may still be read, without those yet to be drawn."""
        fields = self._fields(state)
        live, undrawn = self._tables.graph.live[fields[LOCATION]], self.undrawn(state)
        rows = fields[FIRST_TIMER:].reshape(-1, TIMER_FIELDS).tolist()
        return {
            name: Remaining(self._time(low), self._time(high), bool(marks & MAY_HAVE_EXPIRED))
            for name, read, (low, high, marks) in zip(self._names, live, rows, strict=True)
            if read and name not in undrawn
        }

    def undrawn(self, state: int) -> list[str]:
        """The timers that are yet to be drawn; the state's one choice draws the first."""
        fields, graph = self._fields(state), self._tables.graph
        names, draw = [], fields[PENDING]
        while draw:
            if graph.live[fields[LOCATION], graph.draws[draw, TIMER]]:
                names.append(self._names[graph.draws[draw, TIMER]])
            draw = graph.draws[draw, NEXT_DRAW]
        return names

    def time_left(self, state: int) -> tuple[Fraction, Fraction] | None:
        """Until the time bound, where there is one and it still matters."""
        fields, tick = self._fields(state), self._tables.tick
        if self.question.horizon is None or self._tables.graph.final[fields[LOCATION]]:
            return None
        return int(fields[TIME_LOW]) * tick, int(fields[TIME_HIGH]) * tick

    def intervals(self) -> Iterator[tuple[str, Intervals]]:
        """What `timers` and `time_left` tell, for all states at once."""
        graph = self._tables.graph
        location, pending = self._column(LOCATION), self._column(PENDING)
        # By draw and timer. A draw comes later in the table than those that follow it.
        undrawn = np.zeros((len(graph.draws), len(self._names)), np.bool_)
        for draw in range(1, len(graph.draws)):
            undrawn[draw] = undrawn[graph.draws[draw, NEXT_DRAW]]
            undrawn[draw, graph.draws[draw, TIMER]] = True
        for timer, name in enumerate(self._names):
            first = FIRST_TIMER + TIMER_FIELDS * timer
            tracked = graph.live[location, timer] & ~undrawn[pending, timer]
            doubtful = self._column(first + MARKS) & MAY_HAVE_EXPIRED > 0
            low, high = self._times(first + LOW), self._times(first + HIGH)
            yield name, Intervals(tracked, low, high, doubtful)
        if self.question.horizon is not None:
            low, high = self._times(TIME_LOW), self._times(TIME_HIGH)
            never = np.zeros(len(low), np.bool_)
            name = unused_name("time_left", self._names)
            yield name, Intervals(~graph.final[location], low, high, never)

    def edge(self, choice: int) -> int | None:
        """The edge of the question's automaton that a choice takes, if it is just one."""
        move = self._space.move[choice]
        origin = -1 if move < 0 else int(self._tables.rate_free.edge_origin[move])
        return None if origin < 0 else origin

    def label(self, choice: int) -> str:
        """For people: the action, after the timers that were awaited if time may have passed."""
        move = int(self._space.move[choice])
        if move < 0:
            return {DRAW: "draw", MISS_BOUND: "time bound", STILL_RUNNING: "still running"}[move]
        automaton, edge = self.question.automaton, self.edge(choice)
        action = ""
        if edge is not None and automaton.edge_action is not None:
            action = automaton.actions[automaton.edge_action[edge]]
        if self._space.instant[choice]:
            return action or "τ"
        explored = self._tables.rate_free.automaton
        awaited = ", ".join(self._names[t] for t in explored.guards[explored.edge_guard[move]])
        return f"δ {awaited}: {action}" if action else f"δ {awaited}"

    @property
    def _names(self) -> tuple[str, ...]:
        return self._tables.rate_free.automaton.timers

    def _fields(self, state: int) -> Ints:
        return read_fields(self._tables.layout, self._space.states.rows[state], slice(None))

    def _column(self, field: int) -> Ints:
        return read_fields(self._tables.layout, self._space.states.rows, field)

    def _times(self, field: int) -> Floats:
        distinct, index = np.unique(self._column(field), return_inverse=True)
        times = (self._time(ticks) for ticks in distinct.tolist())
        return np.array([math.inf if time is None else float(time) for time in times])[index]

    def _time(self, ticks: int) -> Fraction | None:
        return None if ticks == FOREVER else ticks * self._tables.tick


def abstract(
    question: Question, partition: Partition, budget: Budget, compact: bool = False
) -> Abstraction:
    """Build the MDP. A `compact` one has the same values, from fewer states."""
    automaton = question.automaton
    tables = tabulate(question, partition, compact, budget)
    space = explore(tables, budget)

    budget.reserve(32 * len(space.states.rows))
    origin = np.append(tables.rate_free.location_origin, TOO_LATE)
    location = origin[read_fields(tables.layout, space.states.rows, LOCATION)]
    drawing = read_fields(tables.layout, space.states.rows, PENDING) > 0
    mdp = Mdp(
        choice_start=space.choice_start,
        branch_start=space.branch_start,
        target=space.target,
        weight=space.weight,
        weight_low=tables.weight_low,
        weight_high=tables.weight_high,
        goal=np.append(automaton.goal, False)[location],
        instant=space.instant if automaton.time_must_pass else None,
    )
    avoid = np.append(automaton.avoid, False)[location]
    return Abstraction(question, mdp, avoid, location, drawing, tables, space)
