"""One automaton from one sequential behaviour: a location for each state that control reaches."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ....core.errors import LimitError
from ....core.limits import MAX_AUTOMATON_DESTINATIONS, MAX_AUTOMATON_LOCATIONS
from ....core.names import Names
from ....core.network import Automaton, Destination, Edge, Location
from ....core.operators import conjunction
from ..checking import program as b
from .control import DONE, STOPPED, Frame, Halt, State, Target, live_in
from .moves import Move, Moves, Outcome, while_waiting
from .store import Instance

_MAX_NAMED_BRANCHES = 4


def place_names(program: b.Program) -> dict[b.Behaviour, str]:
    """A process's first location has its name, and the others have their line as well."""
    names = {}
    for process in program.processes:
        for behaviour in b.behaviours_in(process.body):
            names[behaviour] = f"{process.name or 'line'}_{behaviour.position.line}"
        first = process.body
        while isinstance(first, b.Sequence | b.Loop | b.Try | b.Rename | b.Constrain):
            first = b.parts_of(first)[0]
        if process.name:
            names[first] = process.name
    return names


class AutomatonBuilder:
    def __init__(self, moves: Moves, places: Mapping[b.Behaviour, str]) -> None:
        self.moves = moves
        self.store = moves.control.store
        self.places = places
        self.names = Names()
        self.locations: dict[Target, str] = {}
        self.found: list[Target] = []

    def build(self, name: str, behaviour: b.Behaviour, instance: Instance) -> Automaton:
        store = self.store
        entry = self.moves.control.enter(behaviour, instance, Frame(None, instance))
        store.start(entry.stages)
        store.finish_start()
        initial = self._location(entry.target)
        locations, edges, size = [], [], 0
        for state in self.found:  # grows on the way
            conditions, values = while_waiting(state)
            at = state.behaviour.position if isinstance(state, State) else behaviour.position
            progress = conjunction(conditions)
            locations.append(Location(self.locations[state], progress, tuple(values), position=at))
            for move in self.moves.of(state):
                edges.append(self._edge(state, move))
                size += len(move.outcomes)
                if len(self.found) > MAX_AUTOMATON_LOCATIONS or size > MAX_AUTOMATON_DESTINATIONS:
                    raise _too_large(name, behaviour)
        return Automaton(
            name,
            tuple(locations),
            (initial,),
            tuple(edges),
            store.own_variables(),
            tuple(store.functions),
            conjunction(store.initially),
            position=behaviour.position,
        )

    def _edge(self, state: Target, move: Move) -> Edge:
        return Edge(
            self.locations[state],
            tuple(self._destination(state, move, outcome) for outcome in move.outcomes),
            None if move.label == b.TAU else move.label,
            conjunction(move.guards),
            move.rate,
            position=move.position,
        )

    def _destination(self, source: Target, move: Move, outcome: Outcome) -> Destination:
        entry = outcome.entry
        stages = list(entry.stages)
        if isinstance(entry.target, State):
            finished = (live_in(source) | entry.entered) - entry.target.live
            stages.append(self.store.release(finished))
        calls = (
            replace(assignment, index=index)
            for index, stage in enumerate(stages, self.moves.indices.calls)
            for assignment in stage
        )
        return Destination(
            self._location(entry.target),
            outcome.probability,
            (*outcome.assignments, *calls),
            position=move.position,
        )

    def _location(self, state: Target) -> str:
        state = STOPPED if state is DONE else state
        if state not in self.locations:
            self.locations[state] = self.names.claim(self._describe(state))
            self.found.append(state)
        return self.locations[state]

    def _describe(self, state: Target) -> str:
        if isinstance(state, Halt):
            return state.name
        assert isinstance(state, State)
        if isinstance(state.behaviour, b.Par) and len(state.parts) <= _MAX_NAMED_BRANCHES:
            return "__".join(map(self._describe, state.parts))
        return self.places[state.behaviour]


def _too_large(name: str, behaviour: b.Behaviour) -> LimitError:
    return LimitError(
        f"'{name}' unfolds to more than {MAX_AUTOMATON_LOCATIONS:,} locations "
        f"or {MAX_AUTOMATON_DESTINATIONS:,} transitions",
        behaviour.position,
    )
