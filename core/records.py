"""Dataclasses that are cheap to define and to build: reading a model needs over a hundred."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Record = TypeVar("Record")


@dataclass_transform(eq_default=False, frozen_default=True, field_specifiers=(field,))
def record(plain_class: type[Record]) -> type[Record]:
    """A dataclass with slots that compares by identity, and that mypy keeps from being changed.

    `dataclass` compiles each method that it adds, so this one only gets its own `__init__`.
    """
    plain_class.__doc__ = plain_class.__doc__ or plain_class.__name__  # deriving one is slow
    kind: Any = dataclass(slots=True, eq=False, repr=False)(plain_class)
    kind.__repr__ = _shown
    return kind  # type: ignore[no-any-return]


def _shown(self: Any) -> str:
    parts = (f"{part.name}={getattr(self, part.name)!r}" for part in fields(self) if part.repr)
    return f"{self.__class__.__name__}({', '.join(parts)})"
