"""The transitions of an MDP as kernels take them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, Ints
from ...core.graphs.digraph import ChoiceGraph
from ...core.graphs.rows import as_indices
from .model import Mdp

# The columns of a table of bounds.
LOWER, UPPER = 0, 1


class Rows(NamedTuple):
    """The fields mean what they do in `Mdp`, and have the one layout that kernels are made for."""

    choice_start: Indices
    branch_start: Indices
    target: Indices
    weight: Indices
    weight_low: Floats
    weight_high: Floats

    @staticmethod
    def of(mdp: Mdp) -> Rows:
        return Rows(
            *ChoiceGraph.of(mdp.choice_start, mdp.branch_start, mdp.target),
            as_indices(mdp.weight),
            np.require(mdp.weight_low, np.float64, ("C", "W")),
            np.require(mdp.weight_high, np.float64, ("C", "W")),
        )

    @property
    def graph(self) -> ChoiceGraph:
        return ChoiceGraph(self.choice_start, self.branch_start, self.target)

    def probabilities(self, branches: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """The low and the high one of each branch."""
        weight = self.weight[branches]
        return self.weight_low[weight], self.weight_high[weight]
