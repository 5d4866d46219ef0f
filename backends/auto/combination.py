"""When the grid and the interval engine each get their turn."""

from __future__ import annotations

import contextlib

from ...core.bounds import Bounds
from ...core.budget import Budget, Exhausted
from ...core.flat import Question
from ..best import Best
from ..grid.refinement import method as grid
from ..interval import refinement as interval

# The interval engine gets this long to prove a 0 or a 1, and the rest of the time if the grid
# leaves the bounds wider than this.
_GLANCE_SECONDS = 2.0
_USELESS_WIDTH = 0.2
# Bounds this narrow that still touch 0 or 1 suggest that the value is just that.
_TELLING_WIDTH = 1e-6


def narrow(question: Question, best: Best, budget: Budget) -> str:
    """The grid does the work. The interval engine proves a 0 or a 1 from the graph alone, which no
    table of floats can, and gives coarse bounds where the tables would not fit."""
    show, elapsed, glanced = best.on_bounds, budget.stopwatch(), False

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
        obstacle = grid.narrow(question, None, best, budget)
    except Exhausted as exhausted:
        obstacle = exhausted.explanation
    glance()
    if not best.enough and best.bounds.width > _USELESS_WIDTH and budget.seconds_left() > 0:
        with contextlib.suppress(Exhausted):
            interval.refine(question, best, budget)
    return obstacle
