"""Guards and time-progress conditions as monotone conditions on expired timers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import cast

from ..analysis.roles import NO_SA, Roles, never_negative_clocks
from ..analysis.usage import FirstPart
from ..errors import ModelError, UnsupportedError
from ..evaluation.folding import fold
from ..expressions import FALSE, TRUE, Expression, Literal, Name, Operation, is_zero, names_in
from ..lowered import Expired, IndexCheck
from ..network import Assignment, Automaton, Edge, Location, Network
from ..nodes import Node, map_children, walk
from ..operators import MIRRORED, NEGATED, ORDER, negation, operation
from ..types import BOOL

# Given a clock, its bound, and whether it must hit the bound exactly: the timer for the two.
TimerFor = Callable[[Name, Expression, bool], str]


def lower_guards(network: Network, roles: Roles, timer_for: TimerFor) -> Network:
    """Every read of time becomes `Expired`, in a guard or a negated time-progress condition.

    Any other read of one of the `roles` is a `ModelError`.
    """
    started = never_negative_clocks(network, roles)
    started -= _tested_for_zero(network) if started else set()
    guards, deadlines = (_Rewriter(roles, timer_for, started, flag) for flag in (False, True))

    def lowered_edge(edge: Edge, optional: tuple[str, ...]) -> Edge:
        read = guards.read(edge.guard)
        if read and (edge.rate is not None or edge.action in optional):
            what = "with a rate" if edge.rate is not None else "with an input-enabled action"
            message = f"an edge {what} cannot also wait for the {roles[read.name]} '{read.name}'"
            raise UnsupportedError(message, read.position)
        return replace(edge, guard=guards.rewrite(edge.guard, True)) if read else edge

    def lowered_location(location: Location) -> Location:
        if not deadlines.read(location.time_progress):
            return location
        deadline = deadlines.rewrite(location.time_progress, False)
        return replace(location, time_progress=negation(deadline))

    def lowered(automaton: Automaton, optional: tuple[str, ...]) -> Automaton:
        return replace(
            automaton,
            edges=tuple(lowered_edge(edge, optional) for edge in automaton.edges),
            locations=tuple(map(lowered_location, automaton.locations)),
        )

    optionals = (element.input_enable for element in network.elements)
    network = replace(network, automata=tuple(map(lowered, network.automata, optionals)))
    targets = set()
    for part in walk(network):
        if isinstance(part, Assignment):
            targets.add(id(part.target))
            if read := guards.read(part.value):
                raise guards.misuse(read)
        elif isinstance(part, Name) and part.name in roles and id(part) not in targets:
            raise guards.misuse(part)
    return network


def _tested_for_zero(network: Network) -> set[str]:
    """A guard `c == 0` needs a timer, and so do the time-progress conditions that go with it."""
    parts = (part for a in network.automata for edge in a.edges for part in walk(edge.guard))
    tests = (part for part in parts if isinstance(part, Operation) and part.operator == "==")
    return {name for test in tests if any(map(is_zero, walk(test))) for name in names_in(test)}


class _Rewriter:
    def __init__(
        self, roles: Roles, timer_for: TimerFor, started: set[str], in_deadline: bool
    ) -> None:
        self.roles = roles
        self.started = started  # the clocks for which `c >= 0` is read as true
        self.timer_for = timer_for
        self.in_deadline = in_deadline
        self._reads = FirstPart(lambda node: isinstance(node, Name) and node.name in roles)

    def read(self, node: Node) -> Name | None:
        """The first timer, clock or sample that is read."""
        return cast(Name | None, self._reads.of(node))

    def misuse(self, read: Name) -> ModelError:
        name = read.name
        message, hint = {
            "timer": (
                f"the timer '{name}' can only be read by a guard that waits for it to expire",
                f"write '{name} <= 0', and combine that with && and || only",
            ),
            "clock": (
                f"the clock '{name}' is used other than to wait until it reaches a bound, {NO_SA}",
                f"a guard may say '{name} >= bound', a time-progress condition '{name} <= bound'",
            ),
            "sample": (
                f"'{name}' holds a continuous sample but is used as data, {NO_SA}",
                "a draw can only be assigned straight to a timer, or be the bound of a clock",
            ),
        }[self.roles[name]]
        return ModelError(message, read.position, hint)

    def rewrite(self, condition: Expression, positive: bool) -> Expression:
        """The condition, or its negation, with negations moved in to the data conditions."""
        read = self.read(condition)
        if read is None:
            return condition if positive else negation(condition)
        if not isinstance(condition, Operation):
            raise self.misuse(read)
        name, operands = condition.operator, condition.operands
        if name == "!":
            return self.rewrite(operands[0], not positive)
        if name in ("&&", "||", "=>"):
            left = self.rewrite(operands[0], positive != (name == "=>"))
            both = (name == "&&") == positive
            return _joined(
                "&&" if both else "||", condition, left, self.rewrite(operands[1], positive)
            )
        if name == "ite":
            return self.conditional(condition, positive)
        if name in ("==", "!=") and operands[0].type == BOOL:
            for value, other in (operands, operands[::-1]):
                if isinstance(value, Literal):
                    return self.rewrite(other, positive == (value.value == (name == "==")))
        elif name in MIRRORED:
            return self.comparison(name if positive else NEGATED[name], condition, *operands)
        raise self.misuse(read)

    def conditional(self, node: Operation, positive: bool) -> Expression:
        test, then, otherwise = node.operands
        read = self.read(test)
        if read is None:
            branches = self.rewrite(then, positive), self.rewrite(otherwise, positive)
            return _joined("ite", node, test, *branches)
        for fixed, other, side in ((then, otherwise, test), (otherwise, then, negation(test))):
            if isinstance(fixed, Literal):
                operands = (side, other) if fixed.value else (negation(side), other)
                return self.rewrite(
                    _joined("||" if fixed.value else "&&", node, *operands), positive
                )
        raise self.misuse(read)

    def comparison(self, name: str, node: Node, left: Expression, right: Expression) -> Expression:
        for side in (left, right):
            if isinstance(side, IndexCheck):
                return replace(side, type=BOOL)
        if not self.read(left) and not self.read(right):
            return _joined(name, node, left, right)
        if not self._runs(left) and self.read(right):
            name, left, right = MIRRORED[name], right, left
        ordered = name in ORDER and self._runs(left)
        if ordered and isinstance(left, Operation) and left.operator in ("min", "max"):
            both = (left.operator == "max") == (name in ("<", "<="))
            parts = (self.comparison(name, node, part, right) for part in left.operands)
            return _joined("&&" if both else "||", node, *parts)
        for this, other, operator in ((left, right, name), (right, left, MIRRORED[name])):
            if isinstance(this, Operation) and this.operator == "ite" and self.read(this):
                test, then, otherwise = this.operands
                if_true = self.comparison(operator, node, then, _assuming(test, other))
                if_false = self.comparison(operator, node, otherwise, other)
                return _joined("ite", node, test, if_true, if_false)
        is_sum = isinstance(left, Operation) and left.operator in ("+", "-")
        if is_sum and self._has_clock(left) and not self._runs(right):
            return self.rearranged(name, node, cast(Operation, left), right)
        return self.expiry(name, node, left, right)

    def rearranged(self, name: str, node: Node, left: Operation, right: Expression) -> Expression:
        """`c - x >= 0` and the like, with one term moved away from the clock."""
        first, second = left.operands
        bound: Expression
        if self._runs(first):
            kept, moved, inverse = first, second, "+" if left.operator == "-" else "-"
            bound = operation(inverse, right, moved, position=moved.position)
            bound = moved if inverse == "+" and is_zero(right) else bound
        elif left.operator == "+":
            kept, bound = second, operation("-", right, first, position=first.position)
        else:
            name, kept = MIRRORED[name], second
            bound = operation("-", first, right, position=first.position)
            bound = first if is_zero(right) else bound
        return self.comparison(name, node, kept, fold(bound))

    def _has_clock(self, side: Expression) -> bool:
        return any(isinstance(p, Name) and self.roles.get(p.name) == "clock" for p in walk(side))

    def _runs(self, side: Expression) -> bool:
        names = (part.name for part in walk(side) if isinstance(part, Name))
        return any(self.roles.get(name, "sample") != "sample" for name in names)

    def expiry(self, name: str, node: Node, subject: Expression, bound: Expression) -> Expression:
        """`subject name bound` as the expiry of a timer."""
        read = cast(Name, self.read(subject))
        if subject is not read or self._runs(bound):
            raise self.misuse(read)
        role = self.roles[read.name]
        started = is_zero(bound) and read.name in self.started
        if started and name == "<":
            return FALSE
        # Time stops at a bound whether or not the time-progress condition includes it.
        if self.in_deadline and name in ("<", ">"):
            name += "="
        if started and (name == ">=" or (self.in_deadline and name == "!=")):
            return TRUE
        if role == "timer" and name == "<=" and is_zero(bound):
            timer = read.name
        elif role == "clock" and name in (">=", "=="):
            timer = self.timer_for(read, bound, name == "==")
        else:
            raise self.misuse(read)
        return Expired(timer, type=BOOL, position=node.position)


def _joined(operator: str, like: Node, *operands: Expression) -> Expression:
    return Operation(operator, operands, type=BOOL, position=like.position)


def _assuming(test: Expression, expression: Expression) -> Expression:
    """Simplify with what `test` says of an index, so that `c[i] >= x[i]` pairs up elements."""
    if not isinstance(test, Operation) or test.operator != "==":
        return expression
    index, value = test.operands

    def visit(node: Node) -> Node:
        return value if node == index else map_children(node, visit)

    return fold(cast(Expression, visit(expression))) if isinstance(value, Literal) else expression
