"""The grid engine: two-sided bounds from tables over the timers' remaining times.

A check enters at `refinement/method.py`. Read the folders in this order; none imports a later one.

1. `equations/`: what the engine solves. A graph of nodes that does not depend on the step.
2. `unfolding/`: builds that graph from a flat SA, with as few axes as it can.
3. `tables/`: for one step, the lower or upper table of a node from those of its successors.
4. `solving/`: for one step, all tables in order, with iteration on cycles.
5. `refinement/`: chooses the steps, until the bounds are narrow enough.

docs/grid-engine.md explains the method, and why each part is sound.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine import Engine, Fineness

if TYPE_CHECKING:
    from ...core.budget import Budget
    from ...core.flat import Question
    from ..best import Best


def _narrow(question: Question, fineness: Fineness, best: Best, budget: Budget) -> str:
    from .refinement.method import narrow

    return narrow(question, fineness.step, best, budget)


ENGINE = Engine("grid", _narrow, options=("step",))
