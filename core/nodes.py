"""The base of the intermediate representation: immutable nodes, walked and rebuilt one way."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from .source import Position

AnyNode = TypeVar("AnyNode", bound="Node")


@dataclass(frozen=True, slots=True)
class Node:
    """Nodes compare by content; their position takes no part in that."""

    position: Position | None = field(default=None, compare=False, repr=False, kw_only=True)


_CHILD_FIELDS: dict[type, tuple[str, ...]] = {}


def _child_fields(node: Node) -> tuple[str, ...]:
    names = _CHILD_FIELDS.get(node.__class__)
    if names is None:
        fields = [f for f in dataclasses.fields(node) if not f.metadata.get("derived")]
        names = _CHILD_FIELDS[node.__class__] = tuple(
            f.name for f in fields if f.name != "position"
        )
    return names


def children(node: Node) -> Iterator[Node]:
    for name in _child_fields(node):
        value = getattr(node, name)
        if isinstance(value, Node):
            yield value
        elif isinstance(value, tuple):
            yield from (item for item in value if isinstance(item, Node))


def walk(root: Node) -> Iterator[Node]:
    """The node and everything below it, parents first, in source order."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(list(children(node))))


def map_children(node: AnyNode, change: Callable[[Node], Node]) -> AnyNode:
    """A copy with `change` applied to each direct child; the node itself if none changed."""
    changes: dict[str, object] = {}
    for name in _child_fields(node):
        old = getattr(node, name)
        if isinstance(old, Node):
            if (new := change(old)) is not old:
                changes[name] = new
        elif isinstance(old, tuple):
            items = tuple([change(item) if isinstance(item, Node) else item for item in old])
            if any(a is not b for a, b in zip(items, old, strict=True)):
                changes[name] = items
    return dataclasses.replace(node, **changes) if changes else node  # type: ignore[arg-type]
