"""The flat stochastic automaton: what the composer produces and the engines read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from .arrays import Flags, Floats, Indices, Ints
from .distributions.laws import Law
from .errors import SojournError


@dataclass(frozen=True, eq=False)
class FlatSA:
    """Locations, edges and branches in compressed-row form. All timers start expired.

    An edge is enabled when every timer of its guard is expired. A rate edge has the empty guard
    and a positive rate: it fires after an exponential delay that no strategy sees, and only while
    no other edge is enabled. Probabilities and rates are enclosed by a low and a high float; the
    true ones are positive, and an edge's probabilities sum to 1. Goal, avoid and fault locations
    have no edges.
    """

    timers: tuple[str, ...]
    laws: tuple[Law, ...]
    guards: tuple[tuple[int, ...], ...]  # sorted timers; guards[0] is empty
    resets: tuple[tuple[tuple[int, int], ...], ...]  # sorted (timer, law); resets[0] is empty

    edge_start: Ints  # by location, and one more
    edge_guard: Indices
    edge_rate_low: Floats
    edge_rate_high: Floats  # 0 unless it is a rate edge

    branch_start: Ints  # by edge, and one more
    branch_target: Indices
    branch_reset: Indices
    branch_low: Floats
    branch_high: Floats

    goal: Flags  # by location
    avoid: Flags  # by location; never also a goal
    live: Flags  # by location and timer: a guard may read it before it is next reset

    initial: int = 0
    # Strategies may not loop on immediate edges for ever. False for dtmc, mdp, ctmc and ma.
    time_must_pass: bool = True
    # Locations that stand for an error in the model, which counts if timing lets it be reached.
    faults: dict[int, SojournError] = field(default_factory=dict)

    actions: tuple[str, ...] = ("",)  # actions[0] is the silent one
    edge_action: Indices | None = None
    # The automata's locations and the variables' values in a location, for people to read.
    valuation: Callable[[int], dict[str, bool | int | Fraction | float | str]] | None = None

    @property
    def locations(self) -> int:
        return len(self.edge_start) - 1


@dataclass(frozen=True, slots=True)
class Question:
    """The least or greatest probability of reaching a goal location, by `horizon` if given."""

    automaton: FlatSA
    maximise: bool
    horizon: Fraction | None = None
    horizon_exclusive: bool = False
