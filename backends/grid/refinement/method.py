"""Answers a question with tables, or as a Markov model if no timer needs an axis."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ....core.budget import Budget
from ....core.distributions.laws import Fixed
from ....core.flat import Question
from ...best import Best
from ..equations.graph import Graph
from ..unfolding.builder import unfold
from .steps import refine


def narrow(question: Question, step: Fraction | None, best: Best, budget: Budget) -> str:
    memoryless = all(
        not law.delay if isinstance(law, Fixed) else law.exponential_rate_bounds
        for law in question.automaton.laws
    )
    graph = unfold(replace(question, horizon=None) if memoryless else question, budget)
    if memoryless and not graph.needs_grid:
        return _without_grid(question, graph, best, budget)
    if memoryless and question.horizon is not None:
        graph = unfold(question, budget)
    return refine(graph, best, budget, step)


def _without_grid(question: Question, graph: Graph, best: Best, budget: Budget) -> str:
    # Imported late, since tables need none of this.
    from ...markov.timed import reach_within
    from ...mdp.solve import reachability
    from .markov import as_markov_automaton

    model = as_markov_automaton(graph, budget)
    if question.horizon is None:
        bounds = reachability(model.jumps, question.maximise, best.precision, budget)
    else:
        bound = question.horizon, question.horizon_exclusive
        bounds = reach_within(model, question.maximise, *bound, best.precision, budget)
    return best.add_last(bounds, "markov", model.jumps.states, budget)
