"""Runs of the interval engine: one, a quick look, or ever finer ones."""

from __future__ import annotations

import contextlib
from fractions import Fraction

from ...core.budget import Budget, Exhausted
from ...core.flat import Question
from ..best import Best
from ..engine import Fineness
from .partition import Partition
from .solve import solve

_FINEST_MASS = Fraction(1, 2**20)


def narrow(question: Question, fineness: Fineness, best: Best, budget: Budget) -> str:
    if fineness.fixed:
        return run(question, Partition(*fineness), best, budget)
    return refine(question, best, budget)


def run(question: Question, partition: Partition, best: Best, budget: Budget) -> str:
    bounds, states = solve(question, partition, best.precision, budget)
    best.add(bounds, "interval", states)
    budget.check()
    return ""


def glance(question: Question, best: Best, budget: Budget) -> None:
    """The supports alone, which often prove that a probability is 0 or 1."""
    with contextlib.suppress(Exhausted):
        run(question, Partition(mass=Fraction(1)), best, budget)


def refine(question: Question, best: Best, budget: Budget) -> str:
    """Halve the mass until the bounds are narrow enough, or the next run would not end in time."""
    mass, before = Fraction(1), 0.0
    while mass >= _FINEST_MASS:
        elapsed = budget.stopwatch()
        run(question, Partition(mass=mass), best, budget)
        if best.enough:
            return ""
        seconds = elapsed()
        growth = max(seconds / before, 2.0) if before > 0.1 else 2.0
        if seconds * growth > budget.seconds_left():
            raise Exhausted("time", f"intervals of a mass below {mass} would take too long")
        mass, before = mass / 2, seconds
    return (
        "finer intervals do not narrow the bounds: the interval engine's lie on either side of "
        "both the minimum and the maximum, while --engine grid closes in on one of them"
    )
