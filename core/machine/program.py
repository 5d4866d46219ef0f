"""Compiles a lowered network to the code and tables that the kernels run."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby

import numpy as np

from ..analysis.usage import Finder
from ..arrays import Ints
from ..errors import LimitError, ModelError, UnsupportedError
from ..evaluation.arithmetic import show
from ..evaluation.folding import is_value, number_of
from ..expressions import FALSE, TRUE, Expression, Literal, Name, Selection, assigned_name, literal
from ..lowered import Keep
from ..network import Assignment, Automaton, Destination, Edge, Location, Network, Variable
from ..operators import negation, parts_of
from ..source import Position
from . import instructions as m
from .assembler import Assembler, Label
from .assignments import AssignmentCompiler
from .compiler import Compiler
from .layout import Layout

# The key under which silent edges are offered. The others are (element, action).
_SILENT = (-1, None)
Key = tuple[int, str | None]


class Program:
    """Edges are numbered in the order of `origins`."""

    def __init__(self, network: Network, out: Assembler, start: Sequence[Assignment]) -> None:
        self.network = network
        self.out = out
        self.layout = layout = Layout(network, out)
        declared = {variable.name: variable for variable in network.variables}
        self.in_state = Compiler(out, network, layout.in_state, layout.timers)
        self.in_step = Compiler(out, network, layout.in_step, layout.timers)
        self.assignments = AssignmentCompiler(self.in_step, declared)
        self._state_checks = AssignmentCompiler(self.in_state, declared)
        self._selections = Finder(network, lambda node: isinstance(node, Selection))
        self.origins: list[tuple[str, Edge]] = []
        self.deadlines: dict[int, Position | None] = {}  # by the address of the instruction
        self.settings: dict[int, int] = {}
        self.actions = [""]
        self._edges: list[tuple[int, ...]] = []
        self._destinations: list[tuple[int, ...]] = []
        self._segments: list[tuple[int, ...]] = []
        self._syncs: list[tuple[int, ...]] = []
        self._members: list[tuple[int, ...]] = []
        self.keys = self._allot_keys()
        self._compile_guards(start)

    def _allot_keys(self) -> dict[Key, int]:
        """Give each key room for its offers, and make the table of syncs."""
        network = self.network
        sizes: Counter[Key] = Counter(
            (element, edge.action) if edge.action is not None else _SILENT
            for element, automaton in enumerate(network.automata)
            for edge in automaton.edges
        )
        sizes[_SILENT] += 1
        keys: dict[Key, int] = {}
        self.offers = 0
        vectors: list[tuple[str | None, list[Key]]] = [(None, [_SILENT])]
        vectors += [
            (
                sync.result,
                [(k, action) for k, action in enumerate(sync.actions) if action is not None],
            )
            for sync in dict.fromkeys(network.syncs)
        ]
        for result, members in vectors:
            optional = {
                key
                for key in members
                if key[0] >= 0 and key[1] in network.elements[key[0]].input_enable
            }
            if not members or any(not sizes[key] and key not in optional for key in members):
                continue
            first = len(self._members)
            # Those that can block come first, so that most syncs are dismissed at once.
            for key in sorted(members, key=optional.__contains__):
                if key not in keys:
                    keys[key], self.offers = self.offers, self.offers + sizes[key] + 1
                if sizes[key]:
                    self._members.append((keys[key], key in optional))
            if result and result not in self.actions:
                self.actions.append(result)
            self._syncs.append((self.actions.index(result or ""), first, len(self._members)))
        return keys

    @property
    def _next_edge_row(self) -> int:
        return self.layout.state_slots_end + len(self.origins)

    @contextmanager
    def _routine(self, setting: int) -> Iterator[None]:
        self.settings[setting] = self.out.address
        yield
        self.out.emit(m.STOP)

    def _by_location(self, element: int) -> Iterator[Location]:
        """Whatever is emitted for each location runs only while the element is there."""
        out, locations = self.out, self.network.automata[element].locations
        if len(locations) == 1:
            yield locations[0]
            return
        out.emit(m.SWITCH, self.layout.locations[element])
        labels = [Label() for _ in locations]
        for label in labels:
            out.jump(label)
        with out.block() as end:
            for label, location in zip(labels, locations, strict=True):
                out.place(label)
                yield location
                out.jump(end)

    def _compile_guards(self, start: Sequence[Assignment]) -> None:
        out = self.out
        later: list[tuple[int, dict[str, int]]] = []
        with self._routine(m.GUARD_CODE):
            with out.block() as started:
                out.emit(m.JUMP_EQUAL, self.layout.starting, m.ZERO, started)
                out.emit(m.ENABLE, self.keys[_SILENT], m.ONE, self._next_edge_row)
                out.emit(m.STOP)
            self.origins.append(("", Edge("", (Destination("", assignments=tuple(start)),))))
            later.append((self.layout.starting, {"": 0}))
            for element, automaton in enumerate(self.network.automata):
                numbers = {place.name: k for k, place in enumerate(automaton.locations)}
                self._offer_edges(element, automaton)
                count = len(self.origins) - len(later)
                later += [(self.layout.locations[element], numbers)] * count
        for number, ((_, edge), (slot, numbers)) in enumerate(
            zip(self.origins, later, strict=True)
        ):
            self._compile_edge(edge, slot, numbers, always_moves=number == 0)

    def _offer_edges(self, element: int, automaton: Automaton) -> None:
        out, leaving = self.out, defaultdict(list)
        for edge in automaton.edges:
            leaving[edge.location].append(edge)
        for location in self._by_location(element):
            for edge in leaving[location.name]:
                key = _SILENT if edge.action is None else (element, edge.action)
                if key in self.keys:
                    with self._provided(edge.guard) as condition:
                        out.emit(m.ENABLE, self.keys[key], condition, self._next_edge_row)
                    self.origins.append((automaton.name, edge))
            for deadline in parts_of("||", negation(location.time_progress)):
                if deadline != FALSE:
                    with self._provided(deadline) as condition:
                        position = location.time_progress.position or location.position
                        self.deadlines[out.address] = deadline.position or position
                        out.emit(m.DEADLINE, condition)

    @contextmanager
    def _provided(self, guard: Expression) -> Iterator[int]:
        """Run the block unless the data rule the guard out. Gives the cell of what it waits for."""
        compiler, condition = self.in_state, m.ONE
        with self.out.block() as skip:
            for part in parts_of("&&", guard):
                if not compiler.waits(part):
                    compiler.branch(part, False, skip)
                    continue
                cell = compiler.condition(part)
                self.out.emit(m.JUMP_EQUAL, cell, m.ZERO, skip)
                if condition != m.ONE:
                    both = self.out.store.both
                    cell = self.out.compute(m.BOTH, condition, cell, both, guard.position)
                condition = cell
            yield condition

    def _compile_edge(
        self, edge: Edge, slot: int, locations: dict[str, int], always_moves: bool
    ) -> None:
        out = self.out
        self.out.store.budget.check()
        address = out.address
        rate = m.ONE
        with out.block() as never:
            if edge.rate is not None:
                rate = self._non_negative(edge.rate, "rate")
                if out.address > address:
                    out.emit(m.JUMP_EQUAL, rate, m.ZERO, never)
            probabilities = self._probabilities(edge)
        if out.address == address:
            address = 0
        else:
            out.emit(m.NEXT)
        first = len(self._destinations)
        for destination, probability in zip(edge.destinations, probabilities, strict=True):
            moves = always_moves or destination.location != edge.location
            target = locations[destination.location] if moves else None
            self._compile_destination(destination, probability, slot, target)
        is_rate = edge.rate is not None and self.network.type != "dtmc"
        self._edges.append((address, rate, is_rate, first, len(self._destinations)))

    def _non_negative(self, expression: Expression, what: str) -> int:
        cell = self.in_state.value(expression)
        if not (isinstance(expression, Literal) and expression.value >= 0):
            with self.out.block() as fine:
                position = expression.position
                self.in_state.compare(">=", cell, m.ZERO, expression.type, fine, position)
                failure = self.out.oracle.failure(lambda x: f"this {what} is negative: {show(x)}")
                self.out.ask(failure, position, cell)
        return cell

    def _probabilities(self, edge: Edge) -> list[int]:
        """The cells that hold the probabilities of the destinations, made to sum to exactly 1."""
        out, compiler = self.out, self.in_state
        written = [destination.probability for destination in edge.destinations]
        cells = [self._non_negative(probability, "probability") for probability in written]
        literals = [p.value for p in written if isinstance(p, Literal)]
        if len(literals) == len(written) and sum(literals) == 1:
            return cells
        position = edge.position or written[0].position
        total, results = cells[0], [out.cell() for _ in cells]
        for cell in cells[1:]:
            total = compiler.arithmetic("+", [total, cell], position)
        for result, cell in zip(results, cells, strict=True):
            out.emit(m.MOVE, result, cell)
        with out.block() as exact:
            out.emit(m.JUMP_EQUAL, total, m.ONE, exact)
            out.ask(out.oracle.check_sum, position, total)
            for result in results:
                out.emit(m.MOVE, result, compiler.arithmetic("/", [result, total], position))
        return results

    def _compile_destination(
        self, destination: Destination, probability: int, slot: int, target: int | None
    ) -> None:
        def order(assignment: Assignment) -> tuple[int, bool]:
            return assignment.index, self._selections.find(assignment) is None

        out, first = self.out, len(self._segments)
        ordered = sorted(destination.assignments, key=order)
        groups = [(index, list(group)) for index, group in groupby(ordered, lambda a: a.index)]
        for index, assignments in groups or [(0, [])] * (target is not None):
            if abs(index) >= m.NO_INDEX:
                raise LimitError("this index is too large", assignments[0].position)
            self._segments.append((index, out.address))
            if target is not None:
                out.emit(m.WRITE, slot, out.constant(target))
                target = None
            for assignment in assignments:
                self.assignments.write(assignment)
            out.emit(m.NEXT)
        self._segments.append((m.NO_INDEX, m.STOP_ADDRESS))
        self._destinations.append((probability, first))

    def compile_labels(
        self, goal: Expression, avoid: Expression, observed: Sequence[Expression]
    ) -> None:
        """The first code to run in a state: transient values, the label, and observed values."""
        out, compiler = self.out, self.in_state
        results = [out.cell() for _ in observed]
        self.settings[m.FIRST_OBSERVED] = out.next_cell - len(results)
        with self._routine(m.LABEL_CODE), out.block() as end:
            out.emit(m.MOVE, m.LABEL, out.constant(m.START))
            for result in results:
                out.emit(m.MOVE, result, m.ZERO)
            out.emit(m.JUMP_UNEQUAL, self.layout.starting, m.ZERO, end)
            self._set_transients()
            for result, expression in zip(results, observed, strict=True):
                out.emit(m.MOVE, result, compiler.value(expression))
            for label, condition in ((m.GOAL, goal), (m.AVOID, avoid), (m.PLAIN, TRUE)):
                out.emit(m.MOVE, m.LABEL, out.constant(label))
                compiler.branch(condition, True, end)

    def _set_transients(self) -> None:
        out, layout = self.out, self.layout
        setters: dict[str, set[int]] = defaultdict(set)
        for element, automaton in enumerate(self.network.automata):
            for location in automaton.locations:
                for assignment in location.transient_values:
                    setters[assigned_name(assignment.target)].add(element)
        for variable in layout.transients:
            word = self._initial_word(variable)
            for cell in (layout.in_step[variable.name], layout.in_state[variable.name]):
                out.cells[cell - m.FIRST_SLOT] = word
            if variable.name in setters:
                out.emit(m.MOVE, layout.in_state[variable.name], out.constant(word))
        contested = {name: out.cell() for name, elements in setters.items() if len(elements) > 1}
        for cell in contested.values():
            out.emit(m.MOVE, cell, m.ZERO)
        for element in sorted({element for elements in setters.values() for element in elements}):
            for location in self._by_location(element):
                for assignment in location.transient_values:
                    self._set_transient(assignment, contested)

    def _initial_word(self, variable: Variable) -> int:
        initial = variable.initial or literal(0)
        if isinstance(initial, Keep):
            return m.KEEP
        if is_value(initial):
            return self.in_state.word(initial)
        if (number := number_of(initial)) is None:
            message = f"the initial value of the transient '{variable.name}' must be a constant"
            raise ModelError(message, variable.position)
        return self.out.store.word(number)

    def _set_transient(self, assignment: Assignment, contested: dict[str, int]) -> None:
        out, target, position = self.out, assignment.target, assignment.position
        if not isinstance(target, Name):
            message = "a location can only give a value to a whole transient variable"
            raise UnsupportedError(message, position)
        name = target.name
        if name in contested:
            with out.block() as first:
                out.emit(m.JUMP_EQUAL, contested[name], m.ZERO, first)
                twice = f"two current locations give a value to the transient '{name}'"
                out.ask(out.oracle.failure(lambda _: twice), position)
            out.emit(m.MOVE, contested[name], m.ONE)
        kind = self._state_checks.variables[name].type
        value = self._state_checks.check(
            name, kind, self.in_state.value(assignment.value), position
        )
        out.emit(m.MOVE, self.layout.in_state[name], value)

    def compile_rewards(self, rewards: Sequence[Expression]) -> None:
        out = self.out
        results = [out.cell() for _ in rewards]
        self.settings[m.FIRST_REWARD] = out.next_cell - len(results)
        if rewards:
            with self._routine(m.REWARD_CODE), out.block() as end:
                for result in results:
                    out.emit(m.MOVE, result, m.ZERO)
                out.emit(m.JUMP_EQUAL, m.LABEL, out.constant(m.START), end)
                for result, expression in zip(results, rewards, strict=True):
                    out.emit(m.MOVE, result, self.in_step.value(expression))

    def finish(self) -> Ints:
        """Install the cells, and return the tables as one array."""
        self.in_state.finish()
        self.in_step.finish()
        rows = self.layout.table()
        edges = len(rows)
        destinations = edges + len(self._edges)
        segments = destinations + len(self._destinations)
        members = segments + len(self._segments)
        rows += [(*edge, destinations + a, destinations + b) for *edge, a, b in self._edges]
        rows += [(probability, segments + first) for probability, first in self._destinations]
        rows += self._segments + self._members
        self.settings |= {
            m.WIDTH: self.layout.width,
            m.FIRST_EDGE: edges,
            m.FIRST_SYNC: len(rows),
            m.STATE_SLOTS_END: self.layout.state_slots_end,
            m.FIRST_TIMER: self.layout.first_timer,
            m.HAS_RATES: any(edge[m.EDGE_IS_RATE] for edge in self._edges),
        }
        rows += [(action, members + first, members + end) for action, first, end in self._syncs]
        self.out.store.install(self.out.cells)
        for cell, value in self.settings.items():
            self.out.store.memory[cell] = value
        return np.array([(*row, *[0] * (m.TABLE_COLUMNS - len(row))) for row in rows], np.int64)
