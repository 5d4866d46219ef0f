"""The engine for models without timers."""

from __future__ import annotations

from ...core.bounds import Bounds, Precision
from ...core.budget import Budget, Exhausted
from ...core.flat import Question
from ..mdp.solve import reachability
from .convert import markov_automaton
from .timed import reach_within


def solve(question: Question, precision: Precision, budget: Budget) -> Bounds:
    """Bounds that meet `precision`, or else the best that rounding and the budget allow."""
    try:
        automaton = markov_automaton(question.automaton, budget)
    except Exhausted:
        return Bounds()
    maximise, horizon = question.maximise, question.horizon
    if horizon is None:
        return reachability(automaton.jumps, maximise, precision, budget)
    return reach_within(automaton, maximise, horizon, question.horizon_exclusive, precision, budget)
