"""Picks the method for a question, and refines it until the bounds are good enough."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from ..core.bounds import Bounds, Precision
from ..core.budget import Budget, Exhausted
from ..core.distributions.laws import Fixed
from ..core.flat import Question
from .interval import refinement as interval
from .interval.partition import Partition
from .mdp.solve import reachability
from .progress import Best, Engine, stopwatch
from .vetting import raise_reachable_fault, refuse_extreme_times, warn_of_immediate_loops

# The interval engine gets this long to prove a 0 or a 1, and the rest of the time if the grid
# leaves the bounds wider than this.
_GLANCE_SECONDS = 2.0
_USELESS_WIDTH = 0.2
# Bounds this narrow that still touch 0 or 1 suggest that the value is just that.
_TELLING_WIDTH = 1e-6
_CURES = {
    "time": "allow more with --timeout, or ask for a wider interval",
    "memory": "allow more with --memory, or ask for a wider interval",
}


@dataclass(frozen=True)
class Settings:
    """With `mass` or `step` the engine runs once."""

    engine: Literal["auto", "interval", "grid"] = "auto"
    precision: Precision = field(default_factory=Precision)
    mass: Fraction | Mapping[str, Fraction] | None = None
    step: Fraction | None = None


@dataclass(frozen=True)
class Outcome:
    bounds: Bounds
    engine: Engine
    states: int  # of the MDP, or the cells of the grid
    finished: bool  # the precision was met, or the one run that was asked for is complete
    obstacle: str = ""


def solve(
    question: Question,
    settings: Settings,
    budget: Budget,
    on_bounds: Callable[[Bounds], None] = lambda _: None,
) -> Outcome:
    """Sound bounds, however the work ends."""
    best = Best(
        settings.precision, on_bounds, "interval" if settings.engine == "interval" else "grid"
    )
    refuse_extreme_times(question)
    try:
        raise_reachable_fault(question, budget)
        warn_of_immediate_loops(question.automaton, budget)
        obstacle = _narrow(question, settings, best, budget)
    except KeyboardInterrupt:
        budget.interrupted, obstacle = True, "interrupted"
    except (Exhausted, MemoryError) as error:
        obstacle = _explained(error if isinstance(error, Exhausted) else Exhausted("memory"))
    obstacle = "" if best.enough else obstacle
    return Outcome(best.bounds, best.engine, best.states, not obstacle, obstacle)


def _explained(exhausted: Exhausted) -> str:
    message = exhausted.diagnostics[0].message
    return f"{message}; {_CURES[exhausted.cause]}" if exhausted.cause in _CURES else message


def _narrow(question: Question, settings: Settings, best: Best, budget: Budget) -> str:
    if not question.automaton.timers:
        from .markov.reachability import solve as solve_markov

        bounds = solve_markov(question, settings.precision, budget)
        return _add_markov(bounds, question.automaton.locations, best, budget)
    if settings.engine == "interval":
        if settings.mass is None and settings.step is None:
            return interval.refine(question, best, budget)
        return interval.run(question, Partition(settings.mass, settings.step), best, budget)
    if settings.engine == "grid":
        return _by_grid(question, settings.step, best, budget)
    return _by_both(question, best, budget)


def _add_markov(bounds: Bounds, states: int, best: Best, budget: Budget) -> str:
    best.add(bounds, "markov", states)
    if best.enough:
        return ""
    budget.check()
    return "the solver cannot narrow the bounds further"


def _by_grid(question: Question, step: Fraction | None, best: Best, budget: Budget) -> str:
    # Imported late, since each costs time that the other methods need not wait for.
    from .grid.refinement.markov import as_markov_automaton
    from .grid.unfolding.builder import unfold
    from .markov.timed import reach_within

    memoryless = all(
        not law.delay if isinstance(law, Fixed) else law.exponential_rate_bounds
        for law in question.automaton.laws
    )
    graph = unfold(replace(question, horizon=None) if memoryless else question, budget)
    if memoryless and not graph.needs_grid:
        model = as_markov_automaton(graph, budget)
        if question.horizon is None:
            bounds = reachability(model.jumps, question.maximise, best.precision, budget)
        else:
            bound = question.horizon, question.horizon_exclusive
            bounds = reach_within(model, question.maximise, *bound, best.precision, budget)
        return _add_markov(bounds, model.jumps.states, best, budget)
    if memoryless and question.horizon is not None:
        graph = unfold(question, budget)
    from .grid.refinement.steps import refine

    return refine(graph, best, budget, step)


def _by_both(question: Question, best: Best, budget: Budget) -> str:
    """The grid does the work. The interval engine proves a 0 or a 1 from the graph alone, which no
    table of floats can, and gives coarse bounds where the tables would not fit."""
    show, elapsed, glanced = best.on_bounds, stopwatch(budget), False

    def glance() -> None:
        nonlocal glanced
        if not glanced and not best.enough and (best.bounds.lower == 0 or best.bounds.upper == 1):
            glanced = True
            interval.glance(question, best, budget.portion(_GLANCE_SECONDS))

    def on_grid_bounds(bounds: Bounds) -> None:
        show(bounds)
        if bounds.width < _TELLING_WIDTH or elapsed() > _GLANCE_SECONDS / 2:
            glance()

    comparison = best.precision.comparison
    if comparison and comparison[1] in (0, 1):
        glance()
        if best.enough:
            return ""
    best.on_bounds = on_grid_bounds
    try:
        obstacle = _by_grid(question, None, best, budget)
    except Exhausted as exhausted:
        obstacle = _explained(exhausted)
    glance()
    if not best.enough and best.bounds.width > _USELESS_WIDTH and budget.seconds_left() > 0:
        with contextlib.suppress(Exhausted):
            interval.refine(question, best, budget)
    return obstacle
