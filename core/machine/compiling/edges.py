"""Compiles what an enabled edge does: its rate, its probabilities and its assignments."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby

from ...analysis.usage import Finder
from ...errors import LimitError
from ...evaluation.arithmetic import show
from ...expressions import Expression, Literal, Selection
from ...network import Assignment, Destination, Edge, Network
from .. import instructions as m
from .assignments import AssignmentCompiler
from .expressions import Compiler


class EdgeCompiler:
    """Fills the rows of the tables `EDGE`, `DESTINATION` and `SEGMENT`."""

    def __init__(self, network: Network, in_state: Compiler, in_step: Compiler) -> None:
        self._in_state, self._out = in_state, in_state.out
        self._rates_are_weights = network.type == "dtmc"
        self._selections = Finder(network, lambda node: isinstance(node, Selection))
        self.assignments = AssignmentCompiler(in_step, {v.name: v for v in network.variables})
        self.rows: list[tuple[int, int, bool, int, int]] = []
        self.destinations: list[tuple[int, int]] = []
        self.segments: list[tuple[int, int]] = []

    def add(self, edge: Edge, slot: int, locations: Mapping[str, int]) -> None:
        """The `slot` holds the automaton's location, as a number from `locations`."""
        out = self._out
        out.store.budget.check()
        address, rate = out.address, m.ONE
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
        is_rate = edge.rate is not None and not self._rates_are_weights
        self.rows.append((address, rate, is_rate, len(self.destinations), len(probabilities)))
        for destination, probability in zip(edge.destinations, probabilities, strict=True):
            self.destinations.append((probability, len(self.segments)))
            moves = destination.location != edge.location
            self._add_segments(
                destination, slot, locations[destination.location] if moves else None
            )

    def _non_negative(self, expression: Expression, what: str) -> int:
        cell = self._in_state.value(expression)
        if not (isinstance(expression, Literal) and expression.value >= 0):
            with self._out.block() as fine:
                position = expression.position
                self._in_state.compare(">=", cell, m.ZERO, expression.type, fine, position)
                failure = self._out.oracle.failure(lambda x: f"this {what} is negative: {show(x)}")
                self._out.ask(failure, position, cell)
        return cell

    def _probabilities(self, edge: Edge) -> list[int]:
        """The cells that hold the probabilities of the destinations, made to sum to exactly 1."""
        out, compiler = self._out, self._in_state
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

    def _add_segments(self, destination: Destination, slot: int, target: int | None) -> None:
        def order(assignment: Assignment) -> tuple[int, bool]:
            return assignment.index, self._selections.find(assignment) is None

        out, ordered = self._out, sorted(destination.assignments, key=order)
        groups = [(index, list(group)) for index, group in groupby(ordered, lambda a: a.index)]
        for index, assignments in groups or [(0, [])] * (target is not None):
            if abs(index) >= m.NO_INDEX:
                raise LimitError("this index is too large", assignments[0].position)
            self.segments.append((index, out.address))
            if target is not None:
                out.emit(m.WRITE, slot, out.constant(target))
                target = None
            for assignment in assignments:
                self.assignments.write(assignment)
            out.emit(m.NEXT)
        self.segments.append((m.NO_INDEX, m.STOP_ADDRESS))
