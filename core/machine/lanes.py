"""A lane is what one thread needs to expand states. The machine has one, and may add helpers."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints, enlarged, mapped_zeros
from ..budget import Budget
from ..numbering import Numbering
from . import instructions as m
from .kernels.expansion import expand_states
from .kernels.tables import SCRATCH, Expansion, Storage, Tables, Work
from .store import Store

_FEWEST_SCRATCH_ROWS = 2**14


class Lane:
    def __init__(self, tables: Tables, store: Store, width: int, out: Expansion) -> None:
        self.memory = store.memory
        self.states = Numbering.empty(width)
        # No list in it has more entries than there are instructions or cells.
        rows = max(_FEWEST_SCRATCH_ROWS, len(tables.code), int(self.memory[m.STACK]))
        self.scratch = mapped_zeros(rows, SCRATCH)
        self._tables, self._store, self._out = tables, store, out

    @property
    def expanded(self) -> int:
        return int(self.memory[m.EXPANDED])

    def begin(self, states: int) -> None:
        """Start an expansion of at most this many states."""
        memory = self.memory
        memory[m.EXPANDED] = memory[m.MOVES] = memory[m.BRANCHES] = memory[m.NUMBERED] = 0
        if states > len(self._out.label):
            self._out = self._out.resized(states, len(self._out.target))

    def advance(self, wanted: Ints, only: Ints, budget: Budget) -> int:
        """Go on for a while. Returns 0, or a signal that the lane cannot deal with alone."""
        while True:
            storage = Storage(self.memory, self.scratch, self._store.heap, self._store.index)
            signal = expand_states(
                Work(self._tables, storage, self.states, self._out), wanted, only
            )
            if signal == m.STATES_FULL:
                self.states = self.states.doubled(budget)
            elif signal == m.OUTPUT_FULL:
                budget.reserve(2 * sum(column.nbytes for column in self._out))
                self._out = self._out.resized(len(self._out.label), 2 * len(self._out.target))
            else:
                return signal

    def expansion(self) -> Expansion:
        return self._out.first(self.expanded)


class Helper(Lane):
    """A lane with its own cells and its own numbers for states, which only reads the heap.

    It stops at the first state that needs a new list or a new answer.
    """

    def __init__(self, tables: Tables, store: Store, width: int, out: Expansion) -> None:
        super().__init__(tables, store, width, out)
        self.memory = enlarged(store.memory[: store.memory[m.STACK]], len(store.memory))
        self.memory[[m.HEAP_LISTS, m.QUESTIONS]] = m.WHOLE_LIMIT  # so that both count as full

    def expand(self, packed: Ints, budget: Budget) -> Expansion:
        """The moves of distinct states, or of the first few, which get the numbers from 0 up."""
        self.states.keep(np.zeros(0, np.int64))
        self.states, wanted = self.states.numbered(packed, budget)
        self.begin(len(wanted))
        self.advance(wanted, np.full(len(wanted), m.ALL_MOVES), budget)
        return self.expansion()
