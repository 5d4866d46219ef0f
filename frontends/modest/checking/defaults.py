"""The value at which a variable starts when its declaration gives none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ....core import types as t
from ....core.errors import ModelError
from ....core.expressions import ArrayValue, Empty, Expression, Literal, RecordValue, literal
from ....core.network import Datatype
from ....core.operators import operation
from ....core.source import Position


def default_value(
    kind: t.Type,
    datatypes: Mapping[str, Datatype],
    at: Position | None,
    inside: tuple[str, ...] = (),
) -> Expression:
    match kind:
        case t.BoundedType():
            return _nearest_to_zero(kind, at)
        case t.ArrayType():
            return ArrayValue((), type=t.plain(kind), position=at)
        case t.OptionType():
            return Empty(type=t.plain(kind), position=at)
        case t.RecordType(name=name) if name in inside:
            hint = f"give the member the type '{name} option'"
            raise ModelError(f"a '{name}' would contain itself for ever", at, hint)
        case t.RecordType(name=name) if name in datatypes:
            members = datatypes[name].members
            values = tuple(default_value(m.type, datatypes, at, (*inside, name)) for m in members)
            names = tuple(member.name for member in members)
            return RecordValue(name, names, values, type=kind, position=at)
    return literal(False if kind == t.BOOL else Fraction(0) if kind == t.REAL else 0, at)


def _nearest_to_zero(kind: t.BoundedType, at: Position | None) -> Expression:
    lower, upper = kind.lower, kind.upper
    if isinstance(lower, Literal) and lower.value >= 0:
        return replace(lower, position=at)
    value: Expression = literal(0, at)
    if upper and not (isinstance(upper, Literal) and upper.value >= 0):
        value = operation("min", value, upper, position=at)
    if lower and not isinstance(lower, Literal):
        value = operation("max", lower, value, position=at)
    return value
