"""Where the variables of a lowered network live: in cells, and packed into the words of a state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..network import Network, Variable
from ..types import TIMER, is_numeric, plain
from . import instructions as m
from .assembler import Assembler
from .initial import whole_range

_WORD_BITS = 64
_ADDRESS_BITS = 40


@dataclass(frozen=True, slots=True)
class Field:
    """Part of a packed state: the value minus `lowest`, in the bits `mask << shift` of a word."""

    word: int
    shift: int
    mask: int
    lowest: int


class Layout:
    """The slots are: whether the initial values are still to be drawn, the automata's locations,
    the state's variables, the transient variables as a step sees them, and the timers.
    """

    def __init__(self, network: Network, out: Assembler) -> None:
        data = [variable for variable in network.variables if variable.type != TIMER]
        self.variables = [variable for variable in data if not variable.transient]
        self.transients = [variable for variable in data if variable.transient]
        timers = [variable.name for variable in network.variables if variable.type == TIMER]
        self.timers = {name: number for number, name in enumerate(timers)}
        self.fields: list[Field] = []
        self._used: list[int] = []
        self.starting = self._slot(out, 0, 1)
        self.locations = [
            self._slot(out, 0, (len(automaton.locations) - 1).bit_length())
            for automaton in network.automata
        ]
        state = {v.name: self._slot(out, *_lowest_and_bits(v)) for v in self.variables}
        self.state_slots_end = out.next_cell
        self.in_step = state | {variable.name: out.cell() for variable in self.transients}
        self.first_timer = out.next_cell
        self.in_step |= {name: out.cell() for name in timers}
        self.slots_end = out.next_cell
        self.in_state = state | {variable.name: out.cell() for variable in self.transients}

    @property
    def width(self) -> int:
        return len(self._used)

    def _slot(self, out: Assembler, lowest: int, bits: int) -> int:
        fitting = (
            word for word, used in enumerate(self._used) if used + max(bits, 1) <= _WORD_BITS
        )
        word = next(fitting, self.width)
        if word == self.width:
            self._used.append(0)
        mask = -1 if bits == _WORD_BITS else 2**bits - 1
        self.fields.append(Field(word, self._used[word], mask, lowest))
        self._used[word] += bits
        return out.cell(lowest)

    def table(self) -> list[tuple[int, ...]]:
        """A row for each cell up to the last slot of the state."""
        return [()] * m.FIRST_SLOT + [(f.word, f.shift, f.mask, f.lowest) for f in self.fields]

    def pack(self, values: Mapping[int, int]) -> Ints:
        """The state with these words in these slots. The others hold their lowest values."""
        words = [0] * self.width
        for slot, value in values.items():
            field = self.fields[slot - m.FIRST_SLOT]
            words[field.word] |= ((value - field.lowest) << field.shift) % 2**_WORD_BITS
        return np.array(words, np.uint64).view(np.int64)

    def column(self, states: Ints, slot: int) -> Ints:
        """What a slot holds in each row of packed states."""
        field = self.fields[slot - m.FIRST_SLOT]
        return ((states[:, field.word] >> field.shift) & field.mask) + field.lowest


def _lowest_and_bits(variable: Variable) -> tuple[int, int]:
    values = whole_range(variable.type)
    if values is not None and max(abs(values.start), abs(values.stop)) < m.WHOLE_LIMIT:
        return values.start, max(values.stop - values.start - 1, 0).bit_length()
    return 0, _WORD_BITS if is_numeric(plain(variable.type)) else _ADDRESS_BITS
