"""Tells which variable makes a state space grow, and gives up on one that has no end."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..errors import LimitError
from ..limits import MAX_FLAT_LOCATIONS, MAX_UNBOUNDED_LOCATIONS
from ..machine import instructions as m
from ..machine.machine import Machine
from ..machine.shapes import Shapes, whole_range
from ..machine.valuations import as_text
from ..network import Variable

# Work in Python and words on the heap count towards the limit, at these rates to one state.
_STATES_PER_ANSWER = 50
_WORDS_PER_STATE = 8
_SAMPLE = 200_000


class TooManyLocations(LimitError):
    """The flat automaton cannot be built, but the model can still be simulated."""


class GrowthWatch:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        shapes = Shapes(machine.network.datatypes)
        self.unbounded = [
            variable
            for variable in machine.layout.variables
            if None in map(whole_range, shapes.scalars(variable.type))
        ]
        self.next_look = MAX_UNBOUNDED_LOCATIONS

    def check(self) -> None:
        machine = self.machine
        if machine.states > MAX_FLAT_LOCATIONS:
            raise TooManyLocations(f"the model has too many locations: {self.summary()}")
        words = int(machine.store.memory[m.HEAP_TOP]) + machine.states * machine.layout.width
        size = max(machine.states, words // _WORDS_PER_STATE)
        size += _STATES_PER_ANSWER * machine.oracle.answered
        if size < self.next_look:
            return
        self.next_look = 2 * size
        growing = [variable for variable in self.unbounded if self._still_growing(variable)]
        if growing:
            variable = max(growing, key=self._variety)
            raise TooManyLocations(
                f"the variable '{variable.name}' has no bounds and keeps taking new values: after "
                f"{machine.states:,} locations it is {self._latest(variable)}",
                variable.position,
                "stop it with a guard or min(), or declare its range if it has one",
            )

    def summary(self) -> str:
        """How far the exploration got, and the variable with the most values."""
        text = f"the count of locations was {self.machine.states:,}"
        variable = max(self.machine.layout.variables, key=self._variety, default=None)
        if variable is None or self._variety(variable) == 1:
            return text
        return f"{text}; '{variable.name}' varies most and has reached {self._latest(variable)}"

    def _latest(self, variable: Variable) -> str:
        values = self._values(variable, slice(-_SAMPLE, None))
        state = self.machine.states - len(values) + int(np.argmax(np.abs(values)))
        text = as_text(self.machine.valuation(state).get(variable.name, "no value"))
        return text if len(text) < 60 else f"{text[:57]}..."

    def _values(self, variable: Variable, states: slice) -> Ints:
        layout = self.machine.layout
        return layout.column(self.machine.packed_states[states], layout.in_state[variable.name])

    def _variety(self, variable: Variable) -> int:
        step = 1 + self.machine.states // _SAMPLE
        return len(np.unique(self._values(variable, slice(None, None, step))))

    def _still_growing(self, variable: Variable) -> bool:
        values = self._values(variable, slice(None))
        earlier, later = np.split(values, [len(values) // 2])
        return not np.isin(np.unique(later[-_SAMPLE:]), earlier).all()
