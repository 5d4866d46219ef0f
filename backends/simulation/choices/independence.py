"""Moves that may be taken first because nothing else at this instant can interfere with them.

This is a partial-order reduction to a single move, which keeps both the least and the greatest
value. It looks at the text of the edges, so its cost does not grow with the number of orders.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....core.errors import SojournError
from ....core.evaluation.arithmetic import Enclosure
from ....core.evaluation.folding import fold
from ....core.expressions import FALSE, ArrayValue, Call, Expression, Literal, Operation, literal
from ....core.lowered import Expired
from ....core.machine import instructions
from ....core.machine.machine import Machine
from ....core.network import Assignment, Edge
from ....core.operators import parts_of
from ....core.types import BOOL, ArrayType, OptionType, RecordType, Type
from ..kernel import layout as at
from ..kernel.layout import Records
from ..plan import Plan
from .footprints import Footprint, Footprints, union

_MOST_REMEMBERED = 200_000


@dataclass(frozen=True, slots=True, eq=False)
class _Edge:
    element: int
    edge: Edge
    footprint: Footprint
    guard_reads: int
    shown: frozenset[Assignment | None]  # its counts that the labels read; None for other writes


class _Member(NamedTuple):
    element: int
    action: str | None
    optional: bool


# A way in which the network can move: a sync vector, or one silent edge.
_Group = tuple[_Member, ...] | _Edge
# For each automaton, where it may be, and which timers it has surely started on its way there.
_Places = list[dict[str, int]]


class _View(NamedTuple):
    """A state and its expired timers, of which the bits in `unknown` may have changed."""

    words: Sequence[int]  # by the machine's slot
    expired: Callable[[int], bool]
    unknown: int = 0
    running: int = 0  # timers that are known to run


class Independence:
    def __init__(self, machine: Machine, plan: Plan) -> None:
        self._machine, self._plan = machine, plan
        network = machine.network
        self._prints = prints = Footprints(network)
        self._bodies = {f.name: f.body for f in network.functions if not f.parameters}
        self._labels = [plan.goal or FALSE, plan.avoid]
        self._label_reads = union(map(prints.reads, self._labels))
        # Every step reads the reward. A reward that is read at the goal counts as part of it.
        reward_reads = 0 if plan.reward is None else prints.reads(plan.reward)
        self._step_reads = reward_reads if plan.rewards_steps else 0
        self._label_reads |= reward_reads if plan.goal and not plan.accumulate else 0
        self._goal_ends_rewards = plan.goal is not None and plan.rewards_steps

        numbers = {automaton.name: k for k, automaton in enumerate(network.automata)}
        self._edges: list[_Edge | None] = [None]
        self._leaving: dict[tuple[int, str], list[_Edge]] = defaultdict(list)
        for name, edge in machine.program.origins[1:]:
            footprint = prints.of_edge(numbers[name], edge) | Footprint(reads=self._step_reads)
            shown = self._shown(edge, footprint)
            entry = _Edge(numbers[name], edge, footprint, prints.reads(edge.guard), shown)
            self._edges.append(entry)
            self._leaving[entry.element, edge.location].append(entry)
        self._syncs: dict[tuple[int, str | None], list[tuple[_Member, ...]]] = defaultdict(list)
        for sync in dict.fromkeys(network.syncs):
            members = tuple(
                _Member(k, action, action in network.elements[k].input_enable)
                for k, action in enumerate(sync.actions)
                if action is not None
            )
            for member in members:
                self._syncs[member.element, member.action].append(members)
        self._atoms: dict[int, tuple[int, list[tuple[str, int, Type]]]] = {}
        self._truths: dict[tuple[int, ...], bool | None] = {}

    def _shown(self, edge: Edge, footprint: Footprint) -> frozenset[Assignment | None]:
        if footprint.sets & self._label_reads:
            return frozenset([None])
        return frozenset(
            assignment
            for destination in edge.destinations
            for assignment in destination.assignments
            if self._prints.of_assignment(assignment).counts & self._label_reads
        )

    @property
    def applies(self) -> bool:
        """Not to rewards in a model without time, where the order of steps is their timing."""
        return not (self._plan.untimed and self._plan.reward is not None)

    def edge_table(self) -> Records:
        """Marks the edges that no state can make depend on another automaton."""
        network, table = self._machine.network, np.zeros(len(self._edges), at.EDGE)
        own = [Footprint()] * len(network.automata)
        for entry in filter(None, self._edges):
            own[entry.element] |= entry.footprint
        before, after = [Footprint()], [Footprint()]
        for first, last in zip(own, reversed(own), strict=True):
            before.append(before[-1] | first)
            after.append(after[-1] | last)
        for number, entry in enumerate(filter(None, self._edges), 1):
            others = before[entry.element] | after[len(own) - 1 - entry.element]
            table[number] = entry.element, self._is_alone(entry, others)
        return table

    def _is_alone(self, entry: _Edge, others: Footprint) -> bool:
        rivals = self._leaving[entry.element, entry.edge.location]
        return (
            self.applies
            and not self._goal_ends_rewards
            and not self._machine.network.elements[entry.element].input_enable
            and not entry.footprint.clashes_with(others)
            and not entry.footprint.writes & self._label_reads
            and not any(rival.guard_reads & others.writes for rival in rivals)
            and all(
                len(members) == 1
                for rival in rivals
                for members in self._syncs.get((rival.element, rival.edge.action), ())
            )
        )

    def first_move(
        self, state: int, edges: Sequence[int], expired: Callable[[int], bool]
    ) -> int | None:
        """The place of an independent one among the enabled moves, given by their edges."""
        if not self.applies:
            return None
        layout, row = self._machine.layout, self._machine.packed_states[state].tolist()
        words = [0] * instructions.FIRST_SLOT
        words += [(row[f.word] >> f.shift & f.mask) + f.lowest for f in layout.fields]
        view = _View(words, expired)
        entries = [self._edges[edge] for edge in edges]
        for place, entry in enumerate(entries):
            if entry is None:
                return None
            groups: Sequence[_Group] = [entry]
            if entry.edge.action is not None:
                groups = self._syncs[entry.element, entry.edge.action]
            if self._is_independent(groups, entries[:place] + entries[place + 1 :], view):
                return place
        return None

    def _is_independent(
        self, groups: Sequence[_Group], rest: Sequence[_Edge | None], view: _View
    ) -> bool:
        """Whether the one enabled move of these groups commutes with all that can precede it."""
        automata, slots = self._machine.network.automata, self._machine.layout.locations
        places = [
            {a.locations[view.words[s]].name: 0} for a, s in zip(automata, slots, strict=True)
        ]
        mine, shown = Footprint(), set[Assignment | None]()
        for group in groups:
            footprint, edges = self._footprint(group, places, view, watchful=True)
            mine |= footprint
            shown.update(*(entry.shown for entry in edges))
        for entry in filter(None, rest):
            if any(group in groups for group in self._groups_of(entry)):
                return False
        while True:
            before = view.unknown, [dict(own) for own in places]
            for group in self._groups_at(places):
                if group in groups:
                    continue
                footprint, edges = self._footprint(group, places, view)
                if footprint.clashes_with(mine):
                    return False
                view = view._replace(unknown=view.unknown | footprint.writes)
                for entry in edges:
                    self._arrive(entry, places[entry.element])
                    shown |= entry.shown
            if before == (view.unknown, places):
                break
        # If the labels see only one and the same count, they see the same values in any order.
        unseen = not mine.writes & self._label_reads or (len(shown) == 1 and None not in shown)
        if unseen and not self._goal_ends_rewards:
            return True
        view = view._replace(unknown=view.unknown | mine.writes)
        return all(self._truth(label, view) is False for label in self._labels)

    def _arrive(self, entry: _Edge, places: dict[str, int]) -> None:
        for destination in entry.edge.destinations:
            running = places[entry.edge.location] | self._prints.started_by(destination)
            places[destination.location] = running & places.get(destination.location, running)

    def _groups_of(self, entry: _Edge) -> Sequence[_Group]:
        action = entry.edge.action
        return [entry] if action is None else self._syncs.get((entry.element, action), [])

    def _edges_at(self, element: int, places: _Places) -> Iterator[_Edge]:
        for place in sorted(places[element]):
            yield from self._leaving.get((element, place), ())

    def _groups_at(self, places: _Places) -> list[_Group]:
        entries = (e for element in range(len(places)) for e in self._edges_at(element, places))
        return list(dict.fromkeys(group for entry in entries for group in self._groups_of(entry)))

    def _footprint(
        self, group: _Group, places: _Places, view: _View, watchful: bool = False
    ) -> tuple[Footprint, list[_Edge]]:
        """What a group may do, and by which edges.

        If `watchful`, it also reads whatever could give it other moves than it has now.
        """
        if isinstance(group, _Edge):
            fires = self._may_fire(group, places, view)
            return (group.footprint, [group]) if fires else (Footprint(), [])
        total, edges, blocked = Footprint(), [], False
        for element, action, optional in group:
            offers = [e for e in self._edges_at(element, places) if e.edge.action == action]
            possible = [entry for entry in offers if self._may_fire(entry, places, view)]
            blocked |= not (possible or optional)
            if blocked and not watchful:
                return Footprint(), []
            if optional or watchful:
                total |= Footprint(reads=1 << element | union(e.guard_reads for e in offers))
            for entry in possible:
                total |= entry.footprint
            edges += possible
        return total, edges

    def _may_fire(self, entry: _Edge, places: _Places, view: _View) -> bool:
        view = view._replace(running=places[entry.element][entry.edge.location])
        waits = entry.edge.rate is not None and self._machine.network.type != "dtmc"
        return not waits and self._truth(entry.edge.guard, view) is not False

    def _truth(self, condition: Expression, view: _View) -> bool | None:
        """The value of a condition whatever the unknown variables hold, or None."""
        if isinstance(condition, Expired):
            return self._has_expired(condition.timer, view)
        if isinstance(condition, Call) and condition.function in self._bodies:
            body = self._bodies.pop(condition.function)  # so that a recursion ends
            try:
                return self._truth(body, view)
            finally:
                self._bodies[condition.function] = body
        operator = condition.operator if isinstance(condition, Operation) else ""
        if operator in ("&&", "||"):
            deciding, result = operator == "||", operator == "&&"
            open_ = False
            for part in parts_of(operator, condition):
                truth = self._truth(part, view)
                if truth is deciding:
                    return deciding
                open_ |= truth is None
            return None if open_ else result
        if isinstance(condition, Operation) and operator == "!":
            truth = self._truth(condition.operands[0], view)
            return None if truth is None else not truth
        if isinstance(condition, Operation) and operator == "ite":
            truth = self._truth(condition.operands[0], view)
            return None if truth is None else self._truth(condition.operands[2 - truth], view)
        return self._atom(condition, view)

    def _has_expired(self, timer: str, view: _View) -> bool | None:
        bit = self._prints.variable(timer)
        if bit & view.running:
            return False
        expired = view.expired(self._machine.layout.timers[timer])
        unsure = bit & view.unknown and (expired or not bit & self._prints.lasting)
        return None if unsure else expired

    def _atom(self, condition: Expression, view: _View) -> bool | None:
        if id(condition) not in self._atoms:
            layout, mask = self._machine.layout, self._prints.reads(condition)
            self._atoms[id(condition)] = (
                mask,
                [
                    (variable.name, layout.in_state[variable.name], variable.type)
                    for variable in layout.variables
                    if self._prints.variable(variable.name) & mask
                ],
            )
        mask, read = self._atoms[id(condition)]
        if mask & view.unknown:
            return None
        key = (id(condition), *[view.words[slot] for _, slot, _ in read])
        if key not in self._truths:
            if len(self._truths) > _MOST_REMEMBERED:
                self._truths.clear()
            values = {name: self._value(kind, view.words[slot]) for name, slot, kind in read}
            known = {name: value for name, value in values.items() if value is not None}
            try:
                folded = fold(condition, known, self._machine.network.functions)
            except SojournError:  # the machine reports it, should a run get there
                folded = condition
            self._truths[key] = bool(folded.value) if isinstance(folded, Literal) else None
        return self._truths[key]

    def _value(self, kind: Type, word: int) -> Expression | None:
        store = self._machine.store
        if isinstance(kind, ArrayType):
            cells = [self._value(kind.element, part) for part in store.items(word)]
            known = tuple(cell for cell in cells if cell is not None)
            return ArrayValue(known, type=kind) if len(known) == len(cells) else None
        if isinstance(kind, RecordType | OptionType):
            return None
        number = store.number(word)
        if isinstance(number, Enclosure):
            return None
        return literal(bool(word) if kind == BOOL else number)
