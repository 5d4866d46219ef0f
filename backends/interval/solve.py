"""Bounds on a reachability probability from one interval abstraction."""

from __future__ import annotations

from ...core.bounds import Bounds, Precision
from ...core.budget import Budget
from ...core.flat import Question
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
    mdp = abstract(question, partition, budget, compact=True).mdp
    if not mdp.goal.any():
        return Bounds(0.0, 0.0, below_one=True), mdp.states
    budget.progress(f"solving an MDP of {mdp.states:,} states")
    own_precision = Precision(precision.width * SOLVER_SHARE, precision.relative)
    least, greatest = both_directions(mdp, own_precision, budget)
    return Bounds(least.lower, greatest.upper, least.above_zero, greatest.below_one), mdp.states
