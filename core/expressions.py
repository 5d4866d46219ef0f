"""Typed expressions. `operators.operation` builds the compound ones and checks their types."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field, replace
from fractions import Fraction
from typing import cast

from .nodes import AnyNode, Node, map_children, node_class, walk
from .source import Position
from .types import BOOL, INT, REAL, Type

Value = bool | int | Fraction


@node_class
class Expression(Node):
    """`type` is always a plain type (see `types.plain`)."""

    type: Type = field(kw_only=True, repr=False, metadata={"derived": True})


@node_class
class Literal(Expression):
    """An exact value. A real is a `Fraction`, also when it is whole."""

    value: Value


@node_class
class MathConstant(Expression):
    """`name` is "e" or "pi"."""

    name: str


@node_class
class Name(Expression):
    """The innermost of: a bound name, a function parameter, a local, a global or a constant."""

    name: str


@node_class
class Operation(Expression):
    """`operator` is one of those in `operators`."""

    operator: str
    operands: tuple[Expression, ...]


@node_class
class Sample(Expression):
    """A draw. The distribution's name and the order of its arguments are JANI's."""

    distribution: str
    arguments: tuple[Expression, ...]


@node_class
class Call(Expression):
    function: str
    arguments: tuple[Expression, ...]


@node_class
class ArrayValue(Expression):
    elements: tuple[Expression, ...]


@node_class
class ArrayConstructor(Expression):
    """The array of `body` for `variable` = 0, ..., `length` - 1."""

    variable: str
    length: Expression
    body: Expression


@node_class
class RecordValue(Expression):
    """A value of a datatype, with all members in the order of its declaration."""

    datatype: str
    members: tuple[str, ...]
    values: tuple[Expression, ...]


@node_class
class Member(Expression):
    record: Expression
    member: str


@node_class
class Empty(Expression):
    """The option without a value."""


@node_class
class Selection(Expression):
    """Any value of `variable` that satisfies `body`, chosen by the strategy.

    The variable has this expression's type, int or real.
    """

    variable: str
    body: Expression


def literal(value: Value, position: Position | None = None) -> Literal:
    kind = BOOL if isinstance(value, bool) else INT if isinstance(value, int) else REAL
    return Literal(value, type=kind, position=position)


TRUE = literal(True)
FALSE = literal(False)


def names_in(node: Node) -> set[str]:
    """Every name read or written below the node, bound ones included."""
    return {part.name for part in walk(node) if isinstance(part, Name)}


def substitute(node: AnyNode, values: Mapping[str, Expression]) -> AnyNode:
    """Replace free names, renaming a bound name where it would capture one of a replacement."""

    def visit(part: Node) -> Node:
        if isinstance(part, Name):
            return values.get(part.name, part)
        if isinstance(part, ArrayConstructor):
            return _substitute_bound(replace(part, length=substitute(part.length, values)), values)
        if isinstance(part, Selection):
            return _substitute_bound(part, values)
        return map_children(part, visit)

    return cast(AnyNode, visit(node)) if values else node


def _substitute_bound(
    binder: ArrayConstructor | Selection, values: Mapping[str, Expression]
) -> Expression:
    used = names_in(binder.body)
    inner = {name: values[name] for name in used if name in values and name != binder.variable}
    incoming = {name for value in inner.values() for name in names_in(value)}
    variable = binder.variable
    if variable in incoming:
        variable = unused_name(variable, incoming | used)
        kind = binder.type if isinstance(binder, Selection) else INT
        inner[binder.variable] = Name(variable, type=kind, position=binder.position)
    return replace(binder, variable=variable, body=substitute(binder.body, inner))


def unused_name(wanted: str, taken: set[str]) -> str:
    name, suffix = wanted, 0
    while name in taken:
        suffix += 1
        name = f"{wanted}_{suffix}"
    return name
