"""Answers a question with tables, or as a Markov model if no timer needs an axis."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ....core.budget import Budget
from ....core.distributions.laws import Fixed
from ....core.flat import Question
from ...best import Best
from ..unfolding.builder import unfold
from .steps import refine


def narrow(question: Question, step: Fraction | None, best: Best, budget: Budget) -> str:
    memoryless = all(
        not law.delay if isinstance(law, Fixed) else law.exponential_rate_bounds
        for law in question.automaton.laws
    )
    graph = unfold(replace(question, horizon=None) if memoryless else question, budget)
    if memoryless and graph.needs_grid and question.horizon is not None:
        graph, memoryless = unfold(question, budget), False
    if graph.needs_grid:
        return refine(graph, best, budget, step)
    from . import markov  # imported late, since tables need none of its solvers

    if memoryless:
        return markov.solve_memoryless(question, graph, best, budget)
    return markov.refine_races(graph, best, budget)
