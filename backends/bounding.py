"""Bounds for one query: the engines' bounds for each initial state, complemented and combined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from ..core.bounds import Bounds, enclose
from ..core.budget import Budget
from ..core.compose.flatten import Flattened
from ..core.flat import Question
from ..core.operators import MIRRORED
from ..core.queries import Query, Reach, no_single_number
from .solving import Outcome, Settings, solve

OnBounds = Callable[[Bounds], None]
_OF_NUMBERS = ("min", "max", "avg")
_OF_VERDICTS = ("forall", "exists")


def complement(bounds: Bounds) -> Bounds:
    """Bounds on 1 minus the value, rounded outward."""
    lower, _ = enclose(1 - Fraction(bounds.upper))
    _, upper = enclose(1 - Fraction(bounds.lower))
    return Bounds(lower, upper, bounds.below_one or lower > 0, bounds.above_zero or upper < 1)


def combine(function: str, parts: Sequence[Bounds]) -> Bounds:
    """Bounds on the "min", "max" or "avg" of several values."""
    lowers, uppers = [part.lower for part in parts], [part.upper for part in parts]
    above = [part.above_zero or part.lower > 0 for part in parts]
    below = [part.below_one or part.upper < 1 for part in parts]
    if function == "min":
        return Bounds(min(lowers), min(uppers), all(above), any(below))
    if function == "max":
        return Bounds(max(lowers), max(uppers), any(above), all(below))
    lower, _ = enclose(sum(map(Fraction, lowers), Fraction()) / len(parts))
    _, upper = enclose(sum(map(Fraction, uppers), Fraction()) / len(parts))
    return Bounds(lower, upper, any(above), any(below))


def _deciding_function(query: Query, starts: int) -> str:
    """The function of the initial states' probabilities that the property is about."""
    function = query.over_initial
    if function in _OF_NUMBERS:
        return function
    if function in _OF_VERDICTS and query.comparison:
        operator, threshold = query.comparison
        if operator in ("==", "!=") and threshold in (0, 1):  # an order, for a probability
            operator = ">" if (operator == "==") == (threshold == 1) else "<"
        if operator[0] in "<>":
            return "min" if (operator[0] == ">") == (function == "forall") else "max"
    raise no_single_number(starts)


def bound(
    flattened: Flattened, query: Query, settings: Settings, budget: Budget, on_bounds: OnBounds
) -> Outcome:
    """`settings.precision` and the bounds are those of the property's own value."""
    reach, starts = query.measure, flattened.starts
    assert isinstance(reach, Reach)
    solve_one = _solve_complement if reach.complement else solve

    def question(start: int) -> Question:
        automaton = replace(flattened.automaton, initial=start)
        return Question(automaton, reach.maximise, reach.horizon, reach.horizon_exclusive)

    if len(starts) == 1:
        return solve_one(question(starts[0]), settings, budget, on_bounds)

    function = _deciding_function(query, len(starts))
    precision = settings.precision
    if function == "avg":  # verdicts on the parts say nothing about their mean
        settings = replace(settings, precision=replace(precision, comparison=None))
    outcomes: list[Outcome] = []
    for start in starts:
        if outcomes and (budget.interrupted or budget.seconds_left() <= 0):
            break
        # Half of what is left at most, so that one hard start does not starve the others.
        share = budget.portion(budget.seconds_left() / min(2, len(starts) - len(outcomes)))
        outcomes.append(solve_one(question(start), settings, share, lambda _: None))
        budget.interrupted |= share.interrupted
    unsolved = [Bounds()] * (len(starts) - len(outcomes))
    bounds = combine(function, [outcome.bounds for outcome in outcomes] + unsolved)
    complete = not unsolved and all(outcome.finished for outcome in outcomes)
    obstacle = next((outcome.obstacle for outcome in outcomes if not outcome.finished), "")
    if unsolved:
        obstacle = f"only {len(outcomes):,} of {len(starts):,} initial states were done in time"
    largest = max(outcomes, key=lambda outcome: outcome.states)
    finished = complete or precision.met_by(bounds)
    return replace(largest, bounds=bounds, finished=finished, obstacle=obstacle)


def _solve_complement(
    question: Question, settings: Settings, budget: Budget, on_bounds: OnBounds
) -> Outcome:
    """A relative width of 1 - p is an absolute width of p, which earlier rounds tell us."""
    wanted = settings.precision
    inner = replace(wanted, relative=False)
    if wanted.comparison:
        operator, threshold = wanted.comparison
        inner = replace(inner, comparison=(MIRRORED[operator], 1 - threshold))
    once = settings.fineness.fixed or wanted.comparison
    best = Bounds()
    while True:
        outcome = solve(
            question,
            replace(settings, precision=inner),
            budget,
            lambda bounds: on_bounds(complement(bounds)),
        )
        best = best.intersect(complement(outcome.bounds))
        if wanted.met_by(best):
            return replace(outcome, bounds=best, finished=True)
        if once or not outcome.finished:
            return replace(outcome, bounds=best)
        width = min(0.9 * wanted.width * (best.lower or best.upper), inner.width / 2)
        if width < 2.0**-53:
            obstacle = (
                "it is 1 minus a probability so near 1 that floating point runs out of digits"
            )
            return replace(outcome, bounds=best, finished=False, obstacle=obstacle)
        inner = replace(inner, width=width)
