"""The base of the intermediate representation: immutable nodes, walked and rebuilt one way."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import field, fields, replace
from operator import attrgetter, is_not
from typing import Any, TypeVar, dataclass_transform

from .records import record
from .source import Position

AnyNode = TypeVar("AnyNode", bound="Node")

# Walks need not look at fields with these annotations.
_WITHOUT_NODES = {"str", "str | None", "tuple[str, ...]", "int", "bool", "Value", "Position | None"}
_CHILD_FIELDS: dict[type, tuple[str, ...]] = {}
_CONTENT: dict[type, Callable[[Any], object]] = {}


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def node_class(plain_class: type[AnyNode]) -> type[AnyNode]:
    """Declares a kind of node: a `record` whose children `walk` can find."""
    kind = record(plain_class)
    given = [f for f in fields(kind) if not f.metadata.get("derived")]
    _CHILD_FIELDS[kind] = tuple(f.name for f in given if f.type not in _WITHOUT_NODES)
    _CONTENT[kind] = attrgetter("__class__", *(f.name for f in fields(kind) if f.compare))
    return kind


@node_class
class Node:
    """Nodes compare by content; their position takes no part in that."""

    position: Position | None = field(default=None, compare=False, repr=False, kw_only=True)

    def __eq__(self, other: object) -> bool:
        if other.__class__ is not self.__class__:
            return False
        content = _CONTENT[self.__class__]
        return self is other or content(self) == content(other)

    def __hash__(self) -> int:
        return hash(_CONTENT[self.__class__](self))


@node_class
class Type(Node):
    """The kinds are in `types`. It is here because a type's bounds are expressions."""


@node_class
class Expression(Node):
    """The kinds are in `expressions`. `type` is always a plain type (see `types.plain`)."""

    type: Type = field(kw_only=True, repr=False, metadata={"derived": True})


def children(node: Node) -> list[Node]:
    found = []
    for name in _CHILD_FIELDS[node.__class__]:
        value = getattr(node, name)
        if isinstance(value, Node):
            found.append(value)
        elif isinstance(value, tuple):
            for item in value:
                if isinstance(item, Node):
                    found.append(item)
    return found


def walk(root: Node) -> Iterator[Node]:
    """The node and everything below it, parents first, in source order."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        if _CHILD_FIELDS[node.__class__]:
            pending += children(node)[::-1]


def map_children(node: AnyNode, change: Callable[[Node], Node]) -> AnyNode:
    """A copy with `change` applied to each direct child; the node itself if none changed."""
    changes: dict[str, Any] = {}
    for name in _CHILD_FIELDS[node.__class__]:
        old = getattr(node, name)
        if isinstance(old, Node):
            if (new := change(old)) is not old:
                changes[name] = new
        elif old and isinstance(old, tuple):
            items = [change(item) if isinstance(item, Node) else item for item in old]
            if any(map(is_not, items, old)):
                changes[name] = tuple(items)
    return replace(node, **changes) if changes else node
