"""The default engine: the grid, with the interval engine for what the grid cannot do."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine import Engine, Fineness

if TYPE_CHECKING:
    from ...core.budget import Budget
    from ...core.flat import Question
    from ..best import Best


def _narrow(question: Question, fineness: Fineness, best: Best, budget: Budget) -> str:
    from .combination import narrow

    return narrow(question, best, budget)


ENGINE = Engine("auto", _narrow)
