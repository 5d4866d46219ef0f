"""What the expressions of an instantiated network read and do, through the functions they call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Literal, cast

from .. import expressions
from ..distributions.catalogue import DISTRIBUTIONS
from ..errors import ModelError, UnsupportedError
from ..expressions import Call, Expression, Name, Operation, Sample, Selection, substitute
from ..network import Network
from ..nodes import AnyNode, Node, children, map_children, walk
from ..types import CLOCK, REAL, TIMER, ArrayType, Type, plain
from .constants import called_from
from .instances import assigned_name
from .instantiation import destinations_of
from .lowered import KEEP

# A sample is a real variable that is assigned a draw from a continuous distribution.
Role = Literal["timer", "clock", "sample"]
Roles = Mapping[str, Role]


class FirstPart:
    """Finds the first wanted part of a node. It remembers, so asking at every level is linear."""

    def __init__(self, wanted: Callable[[Node], bool]) -> None:
        self.wanted = wanted
        self._known: dict[int, tuple[Node, Node | None]] = {}  # holding a node keeps its id its own

    def of(self, node: Node) -> Node | None:
        if id(node) not in self._known:
            found = node if self.wanted(node) else None
            for child in children(node):
                found = found or self.of(child)
            self._known[id(node)] = node, found
        return self._known[id(node)][1]


class Finder:
    """Finds parts of one kind in expressions, looking into the functions that they call."""

    def __init__(self, network: Network, wanted: Callable[[Node], bool]) -> None:
        self.wanted = wanted
        self.in_function: dict[str, Node] = {}
        own = {f.name: next(filter(wanted, walk(f.body)), None) for f in network.functions}
        for function in network.functions if any(own.values()) else ():
            for callee in (function, *called_from(function, network.functions)):
                if (part := own[callee.name]) is not None:
                    self.in_function.setdefault(function.name, part)

    def find(self, node: Node) -> Node | None:
        for part in walk(node):
            if self.wanted(part):
                return part
            if isinstance(part, Call) and part.function in self.in_function:
                return self.in_function[part.function]
        return None


def is_choice(node: Node) -> bool:
    return isinstance(node, Sample | Selection)


def is_continuous(node: Node) -> bool:
    return isinstance(node, Sample) and not DISTRIBUTIONS[node.distribution].discrete


def reader_of(network: Network, names: Mapping[str, object] | set[str]) -> Finder:
    return Finder(network, lambda node: isinstance(node, Name) and node.name in names)


def parts_of(operator: str, expression: Expression) -> Iterator[Expression]:
    """The operands of a nest of `&&` or `||`, from left to right."""
    pending = [expression]
    while pending:
        part = pending.pop()
        if isinstance(part, Operation) and part.operator == operator:
            pending += part.operands[::-1]
        else:
            yield part


def scalar_type(kind: Type) -> Type:
    while isinstance(kind, ArrayType):
        kind = kind.element
    return plain(kind)


def roles_of(network: Network) -> dict[str, Role]:
    """The variables that measure time, and so are no part of the discrete state."""
    roles: dict[str, Role] = {}
    for variable in network.variables:
        if (kind := scalar_type(variable.type)) in (TIMER, CLOCK):
            roles[variable.name] = "timer" if kind == TIMER else "clock"
            if variable.transient:
                message = f"the {kind} '{variable.name}' cannot be transient"
                raise ModelError(message, variable.position)
    return roles


def never_negative_clocks(network: Network, roles: Roles) -> set[str]:
    """The clocks that are only ever set to numbers from 0 up."""
    clocks = {name for name, role in roles.items() if role == "clock"}
    values = _values_given(network) if clocks else ()
    return clocks - {name for name, value in values if name in clocks and _may_be_negative(value)}


def _may_be_negative(value: Expression) -> bool:
    if isinstance(value, Operation) and value.operator == "ite":
        return any(map(_may_be_negative, value.operands[1:]))
    return value.value < 0 if isinstance(value, expressions.Literal) else value != KEEP


def _values_given(network: Network) -> Iterator[tuple[str, Expression]]:
    yield from ((v.name, v.initial) for v in network.variables if v.initial is not None)
    for destination in destinations_of(network):
        yield from ((assigned_name(a.target), a.value) for a in destination.assignments)


def samples_of(network: Network, roles: Roles) -> dict[str, Role]:
    kinds = {variable.name: scalar_type(variable.type) for variable in network.variables}
    draws = Finder(network, is_continuous)
    samples: dict[str, Role] = {}
    for name, value in _values_given(network):
        if roles.get(name) != "timer" and (draw := draws.find(value)):
            if kinds[name] != REAL:
                raise ModelError(
                    f"the {roles.get(name, 'variable')} '{name}' depends on a draw from a "
                    "continuous distribution, so this is no stochastic automaton",
                    draw.position,
                    "such a draw can only be a delay: assign it to a timer",
                )
            samples[name] = "sample"
    return samples


def inline_timed_calls(network: Network, roles: Roles) -> Network:
    """Replace the calls that involve time by the functions' bodies, so that it can be seen."""
    if not network.functions:
        return network
    functions = {function.name: function for function in network.functions}
    reads, choices = reader_of(network, roles), Finder(network, is_choice)

    def visit(node: Node, active: tuple[str, ...]) -> Node:
        node = map_children(node, lambda child: visit(child, active))
        if not isinstance(node, Call) or not (read := reads.find(node)):
            return node
        if node.function in active or any(map(choices.find, node.arguments)):
            name = cast(Name, read).name
            raise UnsupportedError(
                f"a function that reads the {roles[name]} '{name}' cannot be recursive, "
                "or be given a random argument",
                node.position,
            )
        function = functions[node.function]
        names = (parameter.name for parameter in function.parameters)
        body = substitute(function.body, dict(zip(names, node.arguments, strict=True)))
        return visit(body, (*active, node.function))

    def inlined(node: AnyNode) -> AnyNode:
        return cast(AnyNode, visit(node, ()))

    return replace(
        inlined(replace(network, functions=())),
        functions=tuple(f for f in network.functions if f.name not in reads.in_function),
    )
