"""One component as a system of equations, and the Markov chain that a strategy makes of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ....core.arrays import Floats, Indices, Ints
from ....core.graphs.rows import as_indices, select_rows
from ..rows import LOWER, UPPER, Rows


class Chain(NamedTuple):
    """Rows of weights. A column beyond the last row is an exit."""

    start: Indices
    column: Indices
    weight: Floats


class LinearSolver(Protocol):
    def solve(self, chain: Chain, gains: Floats) -> Floats | None:
        """Roughly the x with sum(weight * (x[row] - x[column])) = gains[row], and 0 at exits."""


@dataclass(frozen=True)
class System:
    """The nodes whose value is still open. Targets beyond them index the bounds in `exits`."""

    nodes: Ints
    rows: Rows
    exits: Floats

    @staticmethod
    def of(rows: Rows, first: int, last: int, table: Floats) -> System:
        is_open = table[first:last, LOWER] < table[first:last, UPPER]
        nodes = np.flatnonzero(is_open) + first
        choice_start, choices = select_rows(rows.choice_start, nodes)
        branch_start, branches = select_rows(rows.branch_start, choices)
        target = rows.target[branches]
        local = np.append(np.where(is_open, np.cumsum(is_open) - 1, -1), -1).astype(np.int32)
        column = local[np.minimum(target, last) - first]
        leaves = column < 0
        exits = table[target[leaves]]
        column[leaves] = len(nodes) + np.arange(len(exits))
        own = rows._replace(
            choice_start=as_indices(choice_start),
            branch_start=as_indices(branch_start),
            target=column,
            weight=rows.weight[branches],
        )
        return System(nodes, own, exits)

    @property
    def is_chain(self) -> bool:
        return len(self.rows.branch_start) == len(self.rows.choice_start)

    def chain(self, strategy: Indices) -> Chain:
        start, branches = select_rows(self.rows.branch_start, strategy)
        low, high = self.rows.probabilities(branches)
        return Chain(as_indices(start), self.rows.target[branches], (low + high) / 2)
