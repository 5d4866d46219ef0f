"""Free and bound names, and replacing the free ones without capture."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar, cast

from .expressions import TRUE, ArrayConstructor, Call, Expression, Name, Selection, names_in
from .names import Names
from .network import Function
from .nodes import AnyNode, Node, children, map_children
from .types import INT, plain

Values = Mapping[str, Expression]
Binder = ArrayConstructor | Selection | Function
AnyBinder = TypeVar("AnyBinder", bound=Binder)


def bound_by(binder: Binder) -> list[Name]:
    """The names that it declares for its body."""
    if isinstance(binder, Function):
        return [Name(p.name, type=plain(p.type), position=p.position) for p in binder.parameters]
    kind = binder.type if isinstance(binder, Selection) else INT
    return [Name(binder.variable, type=kind, position=binder.position)]


def free_names(node: Node) -> dict[str, Name]:
    """The first occurrence of every name that nothing within the node binds."""
    found: dict[str, Name] = {}
    pending: list[tuple[Node, frozenset[str]]] = [(node, frozenset())]
    while pending:
        part, bound = pending.pop()
        if isinstance(part, Name):
            if part.name not in bound:
                found.setdefault(part.name, part)
        elif isinstance(part, Binder):
            pending.append((part.body, bound.union(name.name for name in bound_by(part))))
            pending += [(child, bound) for child in children(part)[-2::-1]]  # the body is last
        else:
            pending += [(child, bound) for child in children(part)[::-1]]
    return found


def substitute(node: AnyNode, values: Values) -> AnyNode:
    """Replace free names, in an expression or in any other part of a network."""

    def visit(part: Node) -> Node:
        if isinstance(part, Name):
            return values.get(part.name, part)
        if not isinstance(part, Binder):
            return map_children(part, visit)
        part, inner = entered(part, values)
        rest = map_children(replace(part, body=TRUE), visit)
        return replace(rest, body=substitute(part.body, inner))

    return cast(AnyNode, visit(node)) if values else node


def entered(binder: AnyBinder, values: Values) -> tuple[AnyBinder, Values]:
    """The binder, renamed where it would capture a name in the values; and those for its body."""
    bound, used = bound_by(binder), names_in(binder.body)
    declared = {name.name for name in bound}
    inner = {name: values[name] for name in used - declared if name in values}
    incoming = {name for value in inner.values() for name in names_in(value)}
    if declared.isdisjoint(incoming):
        return binder, inner
    names = Names(incoming | used | declared)
    fresh = {n.name: replace(n, name=names.claim(n.name)) for n in bound if n.name in incoming}
    body = substitute(binder.body, fresh)
    renamed: Binder = binder
    if isinstance(renamed, Function):
        parameters = (replace(p, name=fresh.get(p.name, p).name) for p in renamed.parameters)
        renamed = replace(renamed, parameters=tuple(parameters), body=body)
    else:
        renamed = replace(renamed, variable=fresh[renamed.variable].name, body=body)
    return cast(AnyBinder, renamed), inner


def parameter_values(function: Function, call: Call) -> Values:
    return {p.name: value for p, value in zip(function.parameters, call.arguments, strict=True)}


def rename_calls(node: AnyNode, names: Mapping[str, str]) -> AnyNode:
    def visit(part: Node) -> Node:
        if isinstance(part, Call) and part.function in names:
            part = replace(part, function=names[part.function])
        return map_children(part, visit)

    return cast(AnyNode, visit(node)) if names else node
