"""Typed expressions. `operators.operation` builds the compound ones and checks their types."""

from __future__ import annotations

from fractions import Fraction
from typing import cast

from .nodes import Expression as Expression
from .nodes import Node, node_class, walk
from .source import Position
from .types import BOOL, INT, REAL

Value = bool | int | Fraction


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


def is_zero(node: Node | None) -> bool:
    return isinstance(node, Literal) and node.value == 0


def assigned_name(target: Expression) -> str:
    """The variable that an assignment's target is, or is a part of."""
    while not isinstance(target, Name):
        target = (
            target.record if isinstance(target, Member) else cast(Operation, target).operands[0]
        )
    return target.name
