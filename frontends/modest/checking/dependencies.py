"""The rules on what a value may depend on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from ....core.analysis.usage import Effects
from ....core.errors import ModelError
from ....core.expressions import Expression
from ....core.network import Constant, Variable
from ....core.small_graphs import postorder
from .program import declared_name

Declared = TypeVar("Declared", Constant, Variable)


def ordered(declarations: Sequence[Declared], effects: Effects) -> list[Declared]:
    """In the given order, except that each comes after those that it reads."""
    by_name = {item.name: item for item in declarations}
    needs = {name: sorted(effects.reads(item) & by_name.keys()) for name, item in by_name.items()}
    done: dict[str, Declared] = {}
    for name in postorder(needs, needs.__getitem__):
        if circular := next((needed for needed in needs[name] if needed not in done), None):
            message = f"the value of '{declared_name(circular)}' depends on itself"
            raise ModelError(message, by_name[circular].position)
        done[name] = by_name[name]
    return list(done.values())


def forbid_draws(value: Expression, what: str, effects: Effects) -> None:
    if effects.draws(value):
        hint = "draw it into a variable in an earlier step"
        raise ModelError(f"{what} cannot sample or use 'any'", value.position, hint)
