"""Expressions that no language has. Lowering produces them, and the machine runs them."""

from __future__ import annotations

from dataclasses import dataclass

from ..expressions import Expression
from ..types import REAL


@dataclass(frozen=True, slots=True)
class Expired(Expression):
    """The one way in which a lowered network reads a timer: under `&&`, `||` and `ite`."""

    timer: str


@dataclass(frozen=True, slots=True)
class Keep(Expression):
    """No value. Assigning it leaves the target as it is."""


@dataclass(frozen=True, slots=True)
class Written(Expression):
    """Whether a transient variable that starts as `Keep` has been assigned in this step."""

    variable: str


@dataclass(frozen=True, slots=True)
class Attempt(Expression):
    """`value`, or `fallback` if computing it is an error."""

    value: Expression
    fallback: Expression


@dataclass(frozen=True, slots=True)
class Lost(Expression):
    """A delay that is not known, for this reason. It is an error only if a guard reads it."""

    reason: str


@dataclass(frozen=True, slots=True)
class NonNegative(Expression):
    """`delay`, or an error if it may be negative."""

    delay: Expression


@dataclass(frozen=True, slots=True)
class IndexCheck(Expression):
    """`Keep`, or an error if `index` does not fit an array of this length."""

    index: Expression
    length: int


KEEP = Keep(type=REAL)
