"""A Markov decision process in compressed-row form."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ...core.arrays import Flags, Floats, Indices, Ints


@dataclass(frozen=True, eq=False)
class Mdp:
    """States, choices and branches. A state without choices stays where it is for ever.

    The true probability of a branch is positive and lies between the two ends of its weight, and
    those of a choice sum to 1. Goal states have no choices. `Indices` spare the solver a copy.
    """

    choice_start: Indices | Ints  # by state, and one more
    branch_start: Indices | Ints  # by choice, and one more
    target: Indices
    weight: Indices | Ints  # by branch: a row of the next two, which many branches may share
    weight_low: Floats
    weight_high: Floats
    goal: Flags
    initial: int = 0
    # By choice: it takes no time. Strategies may not take only such choices for ever, and a set
    # of states that they cannot leave is a deadlock. None leaves strategies unrestricted.
    instant: Flags | None = None

    @property
    def states(self) -> int:
        return len(self.choice_start) - 1

    @cached_property
    def low(self) -> Floats:
        """By branch."""
        return self.weight_low[self.weight]

    @cached_property
    def high(self) -> Floats:
        """By branch."""
        return self.weight_high[self.weight]
