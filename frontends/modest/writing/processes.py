"""An automaton as a Modest process: a loop, or a nested process for each location."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ....core.errors import ModelError, UnsupportedError
from ....core.evaluation.polynomials import constant_of, polynomial
from ....core.expressions import FALSE, TRUE, Expression, Operation, literal
from ....core.network import (
    SUM_TOLERANCE,
    Assignment,
    Automaton,
    Destination,
    Edge,
    Location,
    reachable_locations,
)
from ....core.operators import joined, operation
from .actions import Labels
from .declarations import DeclarationWriter
from .expressions import IMPLIES
from .layout import INDENT, WIDTH, paragraphs, wrapped
from .spelling import Namespace, is_keyword


class ProcessWriter:
    def __init__(self, automaton: Automaton, labels: Labels, declare: DeclarationWriter) -> None:
        if len(set(automaton.initial_locations)) != 1:
            raise UnsupportedError(
                f"'{automaton.name}' has several initial locations, which Modest cannot express",
                automaton.position,
            )
        self.automaton = automaton
        self.labels = labels
        self.declare = declare
        self.writer = declare.writer
        self.places = Namespace(
            (location.name for location in automaton.locations),
            lambda name: is_keyword(name) or name == automaton.name,
        )
        self.edges: dict[str, list[Edge]] = defaultdict(list)
        for edge in automaton.edges:
            self.edges[edge.location].append(edge)
        self.ends = {
            location.name
            for location in automaton.locations
            if not self.edges[location.name] and not self._prefix(location)
        }
        self.is_loop = len(automaton.locations) == 1 and bool(automaton.edges)

    def reachable_actions(self) -> set[str]:
        """The alphabet comes from the locations that can be called, whatever the guards."""
        found = reachable_locations(self.automaton.initial_locations, self.edges)
        return {edge.action for place in found for edge in self.edges[place] if edge.action}

    def lines(self, name: str) -> list[str]:
        automaton = self.automaton
        declarations = self.declare.variables(automaton.variables, automaton.restrict_initial)
        declarations += map(self.declare.function, automaton.functions)
        groups = [[line for text in declarations for line in wrapped(text, 1)]]
        if self.is_loop:
            groups.append(self._loop(automaton.locations[0]))
        else:
            groups += (
                self._nested(place) for place in automaton.locations if place.name not in self.ends
            )
            groups.append([INDENT + self._call(automaton.initial_locations[0])])
        return [f"process {name}()", "{", *paragraphs(groups), "}"]

    def _loop(self, location: Location) -> list[str]:
        if self._prefix(location):
            return [f"{INDENT}do {{", *self._behaviour(location, 2), f"{INDENT}}}"]
        return [f"{INDENT}do {{", *self._branches(location, 1), f"{INDENT}}}"]

    def _nested(self, location: Location) -> list[str]:
        head = f"{INDENT}process {self.places[location.name]}()"
        return [head, INDENT + "{", *self._behaviour(location, 2), INDENT + "}"]

    def _behaviour(self, location: Location, depth: int) -> list[str]:
        prefix, steps = self._prefix(location), list(self._steps(location))
        if not steps:
            return wrapped(f"{prefix}stop", depth)
        if len(steps) == 1:
            return self._edge(prefix, *steps[0], depth)
        branches = self._branches(location, depth)
        return [*wrapped(f"{prefix}alt {{", depth), *branches, INDENT * depth + "}"]

    def _branches(self, location: Location, depth: int) -> list[str]:
        return [line for step in self._steps(location) for line in self._edge(":: ", *step, depth)]

    def _steps(self, location: Location) -> Iterator[tuple[Edge, str]]:
        for edge in self.edges[location.name]:
            for label in self.labels[edge.action] if edge.action else ("",):
                yield edge, label

    def _prefix(self, location: Location) -> str:
        text = ""
        if location.transient_values:
            values = (self._assignment(value, False) for value in location.transient_values)
            text = f"with({', '.join(values)}) "
        if location.time_progress == FALSE:
            return f"{text}urgent "
        if location.time_progress != TRUE:
            return f"{text}invariant({self.writer.text(location.time_progress)}) "
        return text

    def _edge(self, head: str, edge: Edge, label: str, depth: int) -> list[str]:
        if edge.guard != TRUE:
            head += f"when({self.writer.text(edge.guard)}) "
        if edge.rate:
            head += f"rate({self.writer.text(edge.rate)}) "
        first, (weights, watched) = edge.destinations[0], _weights(edge)
        if len(weights) == 1 and not watched:
            step = " ".join(filter(None, (label, self._block(first)))) or "tau"
            step = "; ".join(filter(None, (step, self._next(first))))
            if head.strip(": ") and len(INDENT * depth + head + step) > WIDTH:
                return [*wrapped(head.rstrip(), depth), *wrapped(step, depth + 1)]
            return wrapped(head + step, depth)
        lines = wrapped(f"{head}{label} palt {{" if label else f"{head}palt {{", depth)
        if watched:
            lines.append(f"{INDENT * (depth + 1)}// divides by 0 unless the weights sum to 1")
        for weight, destination in zip(weights, edge.destinations, strict=True):
            rest = "; ".join(filter(None, (self._block(destination), self._next(destination))))
            lines += wrapped(f":{self.writer.text(weight, IMPLIES)}: {rest or '{==}'}", depth + 1)
        return [*lines, INDENT * (depth + 1) + "}"]

    def _next(self, destination: Destination) -> str:
        return "" if self.is_loop else self._call(destination.location)

    def _call(self, location: str) -> str:
        return "stop" if location in self.ends else f"{self.places[location]}()"

    def _block(self, destination: Destination) -> str:
        numbered = any(assignment.index for assignment in destination.assignments)
        ordered = sorted(destination.assignments, key=lambda assignment: assignment.index)
        texts = ", ".join(self._assignment(assignment, numbered) for assignment in ordered)
        return f"{{= {texts} =}}" if texts else ""

    def _assignment(self, assignment: Assignment, numbered: bool) -> str:
        target, value = assignment.target, assignment.value
        text = f"{assignment.index}: " * numbered + self.writer.text(target)
        counts = isinstance(value, Operation) and value.operands == (target, literal(1))
        if counts and isinstance(value, Operation) and value.operator in ("+", "-"):
            return text + 2 * value.operator
        return f"{text} = {self.writer.text(value)}"


def _weights(edge: Edge) -> tuple[Sequence[Expression], bool]:
    """Modest divides weights by their sum, which must not hide probabilities that are wrong.

    Where the sum is not known yet, the first weight watches it; the flag says so.
    """
    shares = [destination.probability for destination in edge.destinations]
    whole = constant_of(polynomial(joined("+", shares)))
    if whole is not None and abs(whole - 1) > SUM_TOLERANCE:
        message = f"the probabilities of this edge sum to {float(whole):g}, not to 1"
        raise ModelError(message, edge.position)
    quotients = [s.operands for s in shares if isinstance(s, Operation) and s.operator == "/"]
    if len(quotients) == len(shares):
        weights = [weight for weight, _ in quotients]
        divisor = joined("+", weights)
        if all(below in (divisor, operation("abs", divisor)) for _, below in quotients):
            return weights, False
    if whole is not None:
        return shares, False
    excess = operation("abs", operation("-", joined("+", shares), literal(1)))
    fits = operation("<=", excess, literal(SUM_TOLERANCE))
    first = operation("/", shares[0], operation("ite", fits, literal(1), literal(0)))
    return [first, *shares[1:]], True
