"""Expressions that no language has. Lowering produces them, and the machine runs them."""

from __future__ import annotations

from .expressions import TRUE, Expression, Operation
from .nodes import node_class
from .types import REAL


@node_class
class Expired(Expression):
    """The one way in which a lowered network reads a timer: under `&&`, `||` and `ite`."""

    timer: str


@node_class
class Keep(Expression):
    """No value. Assigning it leaves the target as it is."""


@node_class
class Written(Expression):
    """Whether a transient variable that starts as `Keep` has been assigned in this step."""

    variable: str


@node_class
class Attempt(Expression):
    """`value`, or `fallback` if computing it is an error."""

    value: Expression
    fallback: Expression


@node_class
class Lost(Expression):
    """A delay that is not known, for this reason. It is an error only if a guard reads it."""

    reason: str


@node_class
class NonNegative(Expression):
    """`delay`, or an error if it may be negative."""

    delay: Expression


@node_class
class IndexCheck(Expression):
    """`Keep`, or an error if `index` does not fit an array of this length."""

    index: Expression
    length: int


KEEP = Keep(type=REAL)


def choose(condition: Expression, value: Expression, otherwise: Expression) -> Expression:
    """An `ite` whose branches need not have the same type."""
    if condition == TRUE:
        return value
    operands = (condition, value, otherwise)
    return Operation("ite", operands, type=value.type, position=value.position)
