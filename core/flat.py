"""The flat stochastic automaton: what the composer produces and the engines read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags, Floats, Indices
from .distributions.laws import Law
from .errors import SojournError


@dataclass(frozen=True, eq=False)
class FlatSA:
    """Locations, edges and branches in compressed-row form. All timers start expired.

    An edge is enabled when every timer of its guard is expired. A rate edge has the empty guard
    and a positive rate: it fires after an exponential delay that no strategy sees, and only while
    no other edge is enabled. Goal, avoid and fault locations have no edges.

    Large models have few distinct probabilities and rates, so branches and edges hold places in
    tables, which enclose each by a low and a high float. The true probabilities are positive, and
    those of an edge sum to 1.
    """

    timers: tuple[str, ...]
    laws: tuple[Law, ...]
    guards: tuple[tuple[int, ...], ...]  # sorted timers; guards[0] is empty
    resets: tuple[tuple[tuple[int, int], ...], ...]  # sorted (timer, law); resets[0] is empty
    rate_low: Floats
    rate_high: Floats  # 0 for the edges that are no rate edges
    weight_low: Floats  # the probabilities
    weight_high: Floats

    edge_start: Indices  # by location, and one more
    edge_guard: Indices
    edge_rate: Indices

    branch_start: Indices  # by edge, and one more
    branch_target: Indices
    branch_reset: Indices
    branch_weight: Indices

    goal: Flags  # by location
    avoid: Flags  # by location; never also a goal
    live: Flags  # by location and timer: a guard may read it before it is next reset

    initial: int = 0
    # Strategies may not loop on immediate edges for ever. False for dtmc, mdp, ctmc and ma.
    time_must_pass: bool = True
    # Locations that stand for an error in the model, which counts if timing lets it be reached.
    faults: dict[int, SojournError] = field(default_factory=dict)

    actions: tuple[str, ...] = ("",)  # actions[0] is the silent one
    edge_action: NDArray[np.integer[Any]] | None = None
    # The automata's locations and the variables' values in a location, for people to read.
    valuation: Callable[[int], dict[str, bool | int | Fraction | float | str]] | None = None

    @property
    def locations(self) -> int:
        return len(self.edge_start) - 1

    @property
    def edge_has_rate(self) -> Flags:
        return (self.rate_high > 0)[self.edge_rate]

    # The tables written out. On a large model, each of these is as big as all the rest.

    @cached_property
    def edge_rate_low(self) -> Floats:
        return self.rate_low[self.edge_rate]

    @cached_property
    def edge_rate_high(self) -> Floats:
        return self.rate_high[self.edge_rate]

    @cached_property
    def branch_low(self) -> Floats:
        return self.weight_low[self.branch_weight]

    @cached_property
    def branch_high(self) -> Floats:
        return self.weight_high[self.branch_weight]


@dataclass(frozen=True, slots=True)
class Question:
    """The least or greatest probability of reaching a goal location, by `horizon` if given."""

    automaton: FlatSA
    maximise: bool
    horizon: Fraction | None = None
    horizon_exclusive: bool = False
