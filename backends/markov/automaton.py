"""A Markov decision process in continuous time."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Flags, Floats, Indices
from ...core.graphs.rows import as_indices, select_rows, starts_of
from ..mdp.model import Mdp


@dataclass(frozen=True, eq=False)
class MarkovAutomaton:
    """A state with a positive exit rate has exactly one choice, taken after an exponential delay.

    In the others no time passes before a choice is taken.
    """

    jumps: Mdp
    exit_rate: Indices  # by state: a row of the next two, which many states may share
    rate_low: Floats
    rate_high: Floats

    @property
    def waits(self) -> Flags:
        return (self.rate_high > 0)[self.exit_rate]

    def immediate_part(self) -> Mdp:
        """What can happen while no time passes."""
        jumps = self.jumps
        counts = np.diff(jumps.choice_start)
        urgent = ~self.waits
        choices = np.flatnonzero(np.repeat(urgent, counts))
        branch_start, branches = select_rows(jumps.branch_start, choices)
        return replace(
            jumps,
            choice_start=as_indices(starts_of(counts * urgent)),
            branch_start=as_indices(branch_start),
            target=jumps.target[branches],
            weight=jumps.weight[branches],
            instant=None if jumps.instant is None else jumps.instant[choices],
        )
