"""Packed states, put back into the model's terms for people to read."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..arrays import Ints
from ..evaluation.arithmetic import Enclosure, show
from ..network import Network
from ..types import BOOL, ArrayType, OptionType, RecordType, Type
from .compiling.layout import Layout
from .shapes import Shapes
from .store import Store

Shown = bool | int | Fraction | float | str
BEFORE_START: dict[str, Shown] = {"(start)": True}
_SHOWN_DEPTH = 40


def as_text(value: Shown) -> str:
    return str(value) if isinstance(value, str | float) else show(value)


@dataclass(frozen=True, eq=False)
class Valuations:
    network: Network
    layout: Layout
    store: Store
    states: Ints

    def of(self, state: int) -> dict[str, Shown]:
        """The locations (of automata that have several) and the variables' values."""
        if state >= len(self.states):
            return {"(error)": True}
        layout, row = self.layout, self.states[state : state + 1]
        if layout.column(row, layout.starting)[0]:
            return dict(BEFORE_START)
        shown: dict[str, Shown] = {}
        for automaton, slot in zip(self.network.automata, layout.locations, strict=True):
            if len(automaton.locations) > 1:
                name = automaton.name + " (location)" * (automaton.name in layout.in_state)
                shown[name] = automaton.locations[layout.column(row, slot)[0]].name
        for variable in layout.variables:
            word = int(layout.column(row, layout.in_state[variable.name])[0])
            shown[variable.name] = self._shown(variable.type, word)
        return shown

    def _shown(self, kind: Type, word: int, depth: int = 0) -> Shown:
        if depth > _SHOWN_DEPTH:
            return "..."
        if isinstance(kind, RecordType):
            members = Shapes(self.network.datatypes).members(kind)
            pairs = zip(members, self.store.items(word), strict=True)
            texts = (
                f"{f.name}: {as_text(self._shown(f.type, part, depth + 1))}" for f, part in pairs
            )
            return "{" + ", ".join(texts) + "}"
        if isinstance(kind, ArrayType | OptionType):
            parts = [
                as_text(self._shown(kind.element, part, depth + 1))
                for part in self.store.items(word)
            ]
            if isinstance(kind, OptionType):
                return f"some({parts[0]})" if parts else "none"
            return f"[{', '.join(parts)}]"
        number = self.store.number(word)
        if isinstance(number, Enclosure):
            return float(number.low)
        return bool(word) if kind == BOOL else number
