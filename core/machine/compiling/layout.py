"""Where the variables of a lowered network live: in cells, and packed into the words of a state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...network import Location, Network, Variable
from ...types import TIMER, is_numeric, plain
from .. import instructions as m
from ..kernels.tables import SLOT, Records
from ..shapes import whole_range
from .assembler import Assembler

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
        self._automata, self._out = network.automata, out
        data = [variable for variable in network.variables if variable.type != TIMER]
        self.variables = [variable for variable in data if not variable.transient]
        self.transients = [variable for variable in data if variable.transient]
        timers = [variable.name for variable in network.variables if variable.type == TIMER]
        self.timers = {name: number for number, name in enumerate(timers)}
        self.fields: list[Field] = []
        self._used: list[int] = []
        self.starting = self._slot(0, 1)
        self.locations = [
            self._slot(0, (len(automaton.locations) - 1).bit_length())
            for automaton in network.automata
        ]
        state = {v.name: self._slot(*_lowest_and_bits(v)) for v in self.variables}
        self.in_step = state | {variable.name: out.cell() for variable in self.transients}
        self.first_timer = out.next_cell
        self.in_step |= {name: out.cell() for name in timers}
        self.in_state = state | {variable.name: out.cell() for variable in self.transients}

    def by_location(self, element: int) -> Iterator[Location]:
        """Whatever is emitted for each location runs only while the element is there."""
        locations = self._automata[element].locations
        if len(locations) == 1:
            return iter(locations)
        cases = self._out.switch(self.locations[element], range(len(locations)))
        return (locations[number] for number in cases)

    @property
    def width(self) -> int:
        return len(self._used)

    def _slot(self, lowest: int, bits: int) -> int:
        fitting = (
            word for word, used in enumerate(self._used) if used + max(bits, 1) <= _WORD_BITS
        )
        word = next(fitting, self.width)
        if word == self.width:
            self._used.append(0)
        mask = -1 if bits == _WORD_BITS else 2**bits - 1
        self.fields.append(Field(word, self._used[word], mask, lowest))
        self._used[word] += bits
        return self._out.cell(lowest)

    def table(self) -> Records:
        """A row for each cell up to the last slot of the state."""
        rows = [(f.word, f.shift, f.mask, f.lowest) for f in self.fields]
        return np.array([(0, 0, 0, 0)] * m.FIRST_SLOT + rows, SLOT)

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
