"""Which properties the user asks for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

Names = str | Iterable[str] | None


@dataclass(frozen=True)
class Selection:
    """Properties of the model by name, and further ones as Modest text. Neither means all."""

    names: tuple[str, ...] = ()
    formulas: tuple[str, ...] = ()

    @classmethod
    def of(cls, names: Names, formulas: Names) -> Selection:
        listed = (names,) if isinstance(names, str) else tuple(names or ())
        return cls(listed, (formulas,) if isinstance(formulas, str) else tuple(formulas or ()))
