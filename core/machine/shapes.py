"""What the values of a type are made of."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ..evaluation.folding import rational_of
from ..network import Datatype, Field
from ..types import BOOL, INT, ArrayType, BoundedType, OptionType, RecordType, Type

# The types whose values are lists.
Compound = ArrayType | OptionType | RecordType


def whole_range(kind: Type) -> range | None:
    """The values of a bool, or of an int with both bounds."""
    if kind == BOOL:
        return range(2)
    if isinstance(kind, BoundedType) and kind.base == INT and kind.lower and kind.upper:
        lower, upper = (rational_of(end, "a bound of a type") for end in (kind.lower, kind.upper))
        return range(math.ceil(lower), math.floor(upper) + 1)
    return None


class Shapes:
    def __init__(self, datatypes: Sequence[Datatype]) -> None:
        self._members = {datatype.name: datatype.members for datatype in datatypes}

    def members(self, kind: RecordType) -> tuple[Field, ...]:
        return self._members[kind.name]

    def parts(self, kind: Compound, length: int) -> list[Type]:
        """The types of the items of a value."""
        if isinstance(kind, RecordType):
            return [member.type for member in self.members(kind)]
        return [kind.element] * length

    def scalars(self, kind: Type, within: tuple[Type, ...] = ()) -> Iterator[Type]:
        """The types at the bottom. A record that holds itself is among them."""
        if not isinstance(kind, Compound) or kind in within:
            yield kind
            return
        within = (*within, kind) if isinstance(kind, RecordType) else within
        for part in self.parts(kind, 1):
            yield from self.scalars(part, within)
