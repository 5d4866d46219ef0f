"""The types of variables and expressions."""

from __future__ import annotations

from .nodes import Expression, node_class
from .nodes import Type as Type


@node_class
class BasicType(Type):
    name: str

    def __str__(self) -> str:
        return self.name


BOOL = BasicType("bool")
INT = BasicType("int")
REAL = BasicType("real")
TIMER = BasicType("timer")
CLOCK = BasicType("clock")
CONTINUOUS = BasicType("continuous")
# The element type of `none` and of an empty array, which fits every other type.
UNKNOWN = BasicType("unknown")


@node_class
class BoundedType(Type):
    """An int or real within inclusive constant bounds, one of which may be missing."""

    base: BasicType
    lower: Expression | None
    upper: Expression | None

    def __str__(self) -> str:
        return str(self.base)


@node_class
class ArrayType(Type):
    """The length belongs to the value, not to the type."""

    element: Type

    def __str__(self) -> str:
        return f"{self.element}[]"


@node_class
class OptionType(Type):
    element: Type

    def __str__(self) -> str:
        return f"{self.element} option"


@node_class
class RecordType(Type):
    """A reference to one of the network's datatypes."""

    name: str

    def __str__(self) -> str:
        return self.name


def plain(declared: Type) -> Type:
    """The type without its bounds, as expressions have it."""
    if isinstance(declared, BoundedType):
        return declared.base
    if isinstance(declared, ArrayType | OptionType):
        return declared.__class__(plain(declared.element))
    return declared


def scalar_type(kind: Type) -> Type:
    """The plain type of the innermost elements, if this is an array."""
    while isinstance(kind, ArrayType):
        kind = kind.element
    return plain(kind)


def holds_timers(kind: Type) -> bool:
    return scalar_type(kind) == TIMER


_NUMERIC = frozenset({"int", "real", "timer", "clock", "continuous"})


def is_numeric(kind: Type) -> bool:
    return isinstance(kind, BasicType) and kind.name in _NUMERIC


def common_type(left: Type, right: Type) -> Type | None:
    """The least type that holds values of both plain types, if there is one."""
    if UNKNOWN in (left, right):
        return right if left == UNKNOWN else left
    if is_numeric(left) and is_numeric(right):
        return INT if left == right == INT else REAL
    if isinstance(left, ArrayType | OptionType) and isinstance(right, left.__class__):
        element = common_type(left.element, right.element)
        return None if element is None else left.__class__(element)
    return left if left == right else None


def assignable(target: Type, value: Type) -> bool:
    """Whether a variable declared as `target` may take a value of this type, bounds aside."""
    target, value = plain(target), plain(value)
    if isinstance(target, ArrayType | OptionType) and isinstance(value, target.__class__):
        return assignable(target.element, value.element)
    if is_numeric(target) and is_numeric(value):
        return target != INT or value == INT
    return value in (target, UNKNOWN)
