"""The interval abstraction of D'Argenio, Hartmanns and Petri.

`refinement` chooses a `partition`, and `solve` bounds the MDP of one `abstraction`. To build that,
`rates` become timers, delays are cut into `cells`, and both are laid out as `tables`. Kernels then
`explore` the `states` by the `rules`. docs/interval-engine.md explains them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine import Engine, Fineness

if TYPE_CHECKING:
    from ...core.budget import Budget
    from ...core.flat import Question
    from ..best import Best


def _narrow(question: Question, fineness: Fineness, best: Best, budget: Budget) -> str:
    from .refinement import narrow

    return narrow(question, fineness, best, budget)


ENGINE = Engine("interval", _narrow, options=("mass", "step"))
