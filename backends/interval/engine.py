"""Bounds on a reachability probability from one interval abstraction."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Flags
from ...core.bounds import Bounds, Precision
from ...core.budget import Budget
from ...core.flat import FlatSA, Question
from ..mdp.components import find_components
from ..mdp.rows import Rows, owners, starts_of
from ..mdp.solve import both_directions
from .abstraction import abstract
from .partition import Partition

# The part of the allowed width that solving the MDP may add to each side.
SOLVER_SHARE = 0.05


def solve(
    question: Question, partition: Partition, precision: Precision, budget: Budget
) -> tuple[Bounds, int]:
    """The MDP's minimum and maximum, which enclose those of the automaton, and its size.

    The upper bound is 0 exactly if the abstraction has no goal state. Raises `Exhausted` if the
    budget ends before the MDP is built.
    """
    mdp = abstract(question, partition, budget, _hopeless(question.automaton, budget)).mdp
    if not mdp.goal.any():
        return Bounds(0.0, 0.0, below_one=True), mdp.states
    budget.progress(f"solving an MDP of {mdp.states:,} states")
    own_precision = Precision(precision.width * SOLVER_SHARE, precision.relative)
    least, greatest = both_directions(mdp, own_precision, budget)
    return Bounds(least.lower, greatest.upper, least.above_zero, greatest.below_one), mdp.states


def _hopeless(automaton: FlatSA, budget: Budget) -> Flags:
    """The locations from which no path leads to the goal, whatever the timers do."""
    locations, targets = automaton.locations, automaton.branch_target
    sources = owners(automaton.branch_start[automaton.edge_start])
    backwards = Rows(
        choice_start=np.arange(locations + 1, dtype=np.int64),
        branch_start=starts_of(np.bincount(targets, minlength=locations)),
        target=sources[np.argsort(targets, kind="stable")],
        low=np.empty(0),
        high=np.empty(0),
    )
    goals = np.flatnonzero(automaton.goal).astype(np.int32)
    hopeless = np.ones(locations, np.bool_)
    hopeless[find_components(backwards, goals, budget).order] = False
    return hopeless
