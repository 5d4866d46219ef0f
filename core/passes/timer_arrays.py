"""Arrays of timers, clocks and samples, split into one variable for each element."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from ..analysis.roles import Role
from ..analysis.usage import Finder, is_choice
from ..errors import ModelError, UnsupportedError
from ..expressions import (
    ArrayValue,
    Expression,
    Literal,
    Name,
    Operation,
    assigned_name,
    literal,
)
from ..lowered import KEEP, IndexCheck, choose
from ..network import Assignment, Destination, Network, Variable, map_destinations
from ..nodes import AnyNode, Node, map_children, walk
from ..operators import conjunction, operation
from ..types import ArrayType, Type, plain


class UnknownLength(ModelError):
    """The elements of an array cannot be listed, for instance because a constant is open."""


def split_arrays(network: Network, roles: dict[str, Role]) -> Network:
    """Each element becomes a variable `name[index]`, which is added to `roles`.

    A computed index becomes a chain of `ite`. Assigning such a variable to itself becomes `Keep`.
    """
    splitter = _Splitter(network, roles)
    network = map_destinations(network, splitter.destination)
    if splitter.arrays:
        network = splitter.read(network)
    return replace(network, variables=tuple(splitter.variables))


class _Splitter:
    def __init__(self, network: Network, roles: dict[str, Role]) -> None:
        self.roles = roles
        self.choices = Finder(network, is_choice)
        self.variables: list[Variable] = []
        self.arrays: dict[str, Expression] = {}
        for variable in network.variables:
            if variable.name in roles and isinstance(variable.type, ArrayType):
                self.arrays[variable.name] = self.declare(variable, roles[variable.name])
            else:
                self.variables.append(variable)

    def declare(self, variable: Variable, role: Role) -> Expression:
        self.roles[variable.name] = role
        if not isinstance(variable.type, ArrayType):
            self.variables.append(variable)
            return Name(variable.name, type=plain(variable.type), position=variable.position)
        if not isinstance(variable.initial, ArrayValue) or not variable.initial.elements:
            raise UnknownLength(
                f"the array of {role}s '{variable.name}' needs an initial value that lists at "
                "least one element, which fixes its length",
                variable.position,
            )
        kind = variable.type.element
        elements = tuple(
            self.declare(
                replace(variable, name=f"{variable.name}[{k}]", type=kind, initial=v), role
            )
            for k, v in enumerate(variable.initial.elements)
        )
        return ArrayValue(elements, type=plain(variable.type), position=variable.position)

    def read(self, node: AnyNode) -> AnyNode:
        return cast(AnyNode, self._read(node))

    def _read(self, node: Node) -> Node:
        if isinstance(node, Name) and node.name in self.arrays:
            return self.arrays[node.name]
        if isinstance(node, Operation) and node.operator == "index":
            array, index = map(self.read, node.operands)
            if self._is_split(node):
                self._refuse_choice(index, "index into an array of timers or clocks")
                return _element(array, index, node)
            return replace(node, operands=(array, index))
        return map_children(node, self._read)

    def _is_split(self, access: Expression) -> bool:
        while isinstance(access, Operation) and access.operator == "index":
            access = access.operands[0]
        return isinstance(access, Name) and access.name in self.arrays

    def _refuse_choice(self, expression: Expression, what: str) -> None:
        if choice := self.choices.find(expression):
            hint = "make the choice in an earlier assignment"
            raise UnsupportedError(f"a random {what} is not supported", choice.position, hint)

    def destination(self, destination: Destination) -> Destination:
        assignments: list[Assignment] = []
        for assignment in destination.assignments:
            name = assigned_name(assignment.target)
            if name not in self.roles:
                assignments.append(assignment)
                continue
            value = _keeping(assignment.value, assignment.target)
            for target, part in self._writes(self.read(assignment.target), value, [], name):
                assignments.append(replace(assignment, target=target, value=part))
        return replace(destination, assignments=tuple(assignments))

    def _writes(
        self, target: Expression, value: Expression, conditions: list[Expression], array: str
    ) -> Iterator[tuple[Expression, Expression]]:
        if isinstance(target, Operation):
            condition, this, others = target.operands
            yield from self._writes(this, value, [*conditions, condition], array)
            yield from self._writes(others, value, conditions, array)
        elif isinstance(target, ArrayValue):
            for index, element in enumerate(target.elements):
                part = self._part(value, index, len(target.elements), element.type)
                yield from self._writes(element, part, conditions, array)
        else:
            if isinstance(target, IndexCheck):
                first = next(part for part in walk(self.arrays[array]) if isinstance(part, Name))
                target, value = first, target
            yield target, choose(conjunction(conditions), value, KEEP)

    def _part(self, value: Expression, index: int, length: int, kind: Type) -> Expression:
        if value is KEEP:
            return value
        if isinstance(value, ArrayValue):
            if len(value.elements) != length:
                message = f"this array must have {length} elements, like the one it is assigned to"
                raise ModelError(message, value.position)
            return value.elements[index]
        if isinstance(value, Operation) and value.operator == "ite":
            condition, *branches = value.operands
            self._refuse_choice(condition, "choice between arrays of delays")
            return choose(condition, *(self._part(b, index, length, kind) for b in branches))
        self._refuse_choice(value, "array of delays that does not list its elements")
        return Operation("index", (value, literal(index)), type=kind, position=value.position)


def _keeping(value: Expression, target: Expression) -> Expression:
    if isinstance(value, Operation) and value.operator == "ite":
        condition, *branches = value.operands
        return replace(value, operands=(condition, *(_keeping(b, target) for b in branches)))
    return KEEP if value == target else value


def _element(array: Expression, index: Expression, access: Operation) -> Expression:
    if isinstance(array, Operation):
        condition, *branches = array.operands
        return choose(condition, *(_element(branch, index, access) for branch in branches))
    if not isinstance(array, ArrayValue):
        return replace(array, type=access.type)
    if isinstance(index, Literal) and 0 <= index.value < len(array.elements):
        return replace(array.elements[int(index.value)], position=access.position)
    chain: Expression = IndexCheck(
        index, len(array.elements), type=access.type, position=access.position
    )
    for k in reversed(range(len(array.elements))):
        element = replace(array.elements[k], position=access.position)
        chain = choose(operation("==", index, literal(k)), element, chain)
    return chain
