"""Conditions that allow a variable only one value."""

from __future__ import annotations

from ..evaluation.folding import is_value
from ..expressions import FALSE, TRUE, Expression, Name, Operation


def equality_in(condition: Expression) -> tuple[Name, Expression] | None:
    """The variable and its value, if the condition is `x`, `!x` or `x == value`."""
    if isinstance(condition, Name):
        return condition, TRUE
    if isinstance(condition, Operation) and condition.operator in ("!", "=="):
        name, value, *_ = *sorted(condition.operands, key=is_value), FALSE
        if isinstance(name, Name) and is_value(value):
            return name, value
    return None
