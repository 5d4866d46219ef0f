"""Large models are rewritten block by block, so that numpy's temporary arrays stay small."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Column, Floats, Indices, Ints
from ...core.budget import Budget
from ...core.graphs.rows import as_indices
from ...core.numbering import Numbering
from ..mdp.rows import Rows

_STATES_PER_BLOCK = 2**13


def blocks(states: int, budget: Budget) -> Iterator[slice]:
    for first in range(0, states, _STATES_PER_BLOCK):
        budget.check()
        yield slice(first, min(first + _STATES_PER_BLOCK, states))


class Enclosures:
    """A column of enclosed numbers, kept as places in a table of the distinct ones."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._places = Column(np.int32)
        self._table = Numbering.empty(2)

    def extend(self, low: Floats, high: Floats) -> None:
        self._budget.reserve(self._places.nbytes)
        bits = np.column_stack((low, high)).view(np.int64)
        self._table, places = self._table.numbered(bits, self._budget)
        self._places.extend(places)

    def finish(self) -> tuple[Indices, Floats, Floats]:
        """The places, and the two columns of the table."""
        low, high = self._table.rows.view(np.float64).T
        return self._places.array(), low.copy(), high.copy()


class RowBuilder:
    def __init__(self, budget: Budget) -> None:
        self._choice_start, self._branch_start = Column(np.int32, [0]), Column(np.int32, [0])
        self._target = Column(np.int32)
        self._weights = Enclosures(budget)

    def add(
        self, choice_start: Ints, branch_start: Ints, target: Indices, low: Floats, high: Floats
    ) -> None:
        """More states. Their choices and branches are counted from 0."""
        self._choice_start.extend(choice_start[1:] + (len(self._branch_start) - 1))
        self._branch_start.extend(as_indices(branch_start[1:] + len(self._target)))
        self._target.extend(target)
        self._weights.extend(low, high)

    def finish(self) -> Rows:
        weight, low, high = self._weights.finish()
        choice_start, branch_start = self._choice_start.array(), self._branch_start.array()
        return Rows(choice_start, branch_start, self._target.array(), weight, low, high)
