"""Compiles the guards of a location's edges, and its time-progress condition."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ...expressions import FALSE, Expression, Literal, Name, Operation
from ...lowered import Expired
from ...network import Location
from ...nodes import walk
from ...operators import EQUALITY, LOGICAL, ORDER, negation, parts_of
from ...source import Position
from ...types import BOOL, INT
from .. import instructions as m
from ..equalities import equality_in
from .expressions import Compiler

# These have a value whatever their operands are.
_TOTAL = LOGICAL | EQUALITY | ORDER | {"+", "-", "*", "min", "max", "abs", "ite"}
# A switch is made for this many guards or more, if its table has few entries for each.
_FEWEST_SWITCHED = 3
_ENTRIES_PER_GUARD = 16


@dataclass(eq=False)
class Offer:
    """An edge, and what is still to be tested before it is offered under its key."""

    key: int
    edge: int
    parts: dict[int, Expression]  # of the guard's conjunction, by their place in it
    position: Position | None
    # By variable: the place of a part that gives it one value and may be tested first, and that.
    equalities: dict[str, tuple[int, int]]

    @staticmethod
    def of(key: int, edge: int, guard: Expression) -> Offer:
        offer = Offer(key, edge, dict(enumerate(parts_of("&&", guard))), guard.position, {})
        for place, part in offer.parts.items():
            name, value = equality_in(part) or (None, None)
            if name and isinstance(value, Literal) and name.type == value.type in (INT, BOOL):
                if abs(int(value.value)) < m.WHOLE_LIMIT:
                    offer.equalities.setdefault(name.name, (place, int(value.value)))
            elif not _is_total(part):
                break  # skipping it could hide an error
        return offer


def _is_total(expression: Expression) -> bool:
    return all(
        part.operator in _TOTAL
        if isinstance(part, Operation)
        else isinstance(part, Name | Literal | Expired)
        for part in walk(expression)
    )


class GuardCompiler:
    def __init__(self, in_state: Compiler) -> None:
        self._compiler, self._out = in_state, in_state.out
        self.deadlines: dict[int, Position | None] = {}  # by the address of the instruction

    def offer(self, offers: Sequence[Offer]) -> None:
        """Guards that fix the value of one variable share a switch on it, so that few are tried."""
        fixing: defaultdict[str, list[Offer]] = defaultdict(list)
        for offer in offers:
            for name in offer.equalities:
                fixing[name].append(offer)
        left = dict.fromkeys(offers)
        for name in sorted(fixing, key=lambda name: -len(fixing[name])):
            group = [offer for offer in fixing[name] if offer in left]
            if name in self._compiler.variables and _worth_a_switch(name, group):
                for offer in group:
                    del left[offer]
                self._switch(name, group)
        for offer in left:
            with self._provided(list(offer.parts.values()), offer.position) as condition:
                self._out.emit(m.ENABLE, offer.key, condition, offer.edge)

    def _switch(self, name: str, offers: Sequence[Offer]) -> None:
        cases: defaultdict[int, list[Offer]] = defaultdict(list)
        for offer in offers:
            place, value = offer.equalities.pop(name)
            del offer.parts[place]
            cases[value].append(offer)
        for value in self._out.switch(self._compiler.variables[name], sorted(cases)):
            self.offer(cases[value])

    def set_deadlines(self, location: Location) -> None:
        for deadline in parts_of("||", negation(location.time_progress)):
            if deadline != FALSE:
                with self._provided(list(parts_of("&&", deadline)), deadline.position) as condition:
                    position = location.time_progress.position or location.position
                    self.deadlines[self._out.address] = deadline.position or position
                    self._out.emit(m.DEADLINE, condition)

    @contextmanager
    def _provided(self, parts: Sequence[Expression], position: Position | None) -> Iterator[int]:
        """Run the block unless the data rule a part out. Gives the cell of what they wait for."""
        compiler, out, condition = self._compiler, self._out, m.ONE
        with out.block() as skip:
            for part in parts:
                if not compiler.waits(part):
                    compiler.branch(part, False, skip)
                    continue
                cell = compiler.condition(part)
                out.emit(m.JUMP_EQUAL, cell, m.ZERO, skip)
                if condition != m.ONE:
                    cell = out.compute(m.BOTH, condition, cell, out.store.both, position)
                condition = cell
            yield condition


def _worth_a_switch(name: str, offers: Sequence[Offer]) -> bool:
    values = [offer.equalities[name][1] for offer in offers]
    many = len(values) >= _FEWEST_SWITCHED
    return many and max(values) - min(values) < _ENTRIES_PER_GUARD * len(values)
