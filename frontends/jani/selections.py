"""JANI's `nondet` ranges over the reals. A choice among ints is `trc(nondet i: ... trc(i) ...)`."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from ...core.expressions import Expression, Name, Operation, Selection
from ...core.nodes import Node, map_children, walk
from ...core.operators import operation
from ...core.substitution import substitute
from ...core.types import INT, REAL


def as_real_selection(selection: Selection) -> Expression:
    whole = operation("trc", Name(selection.variable, type=REAL))
    body = substitute(selection.body, {selection.variable: whole})
    return operation("trc", replace(selection, body=body, type=REAL))


def as_int_selection(truncated: Expression) -> Selection | None:
    """The inverse of `as_real_selection`, given what stands under the outer `trc`."""
    if not isinstance(truncated, Selection):
        return None
    variable = Name(truncated.variable, type=REAL)

    def visit(node: Node) -> Node:
        if isinstance(node, Operation) and (node.operator, node.operands) == ("trc", (variable,)):
            return replace(variable, type=INT, position=node.position)
        return map_children(node, visit)

    body = cast(Expression, visit(truncated.body))
    if variable in walk(body):
        return None
    return replace(truncated, body=body, type=INT)
