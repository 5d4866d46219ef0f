"""A Markov model as other checkers want it: one number per branch, labels, and no dead ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Flags, Floats, Ints
from ...core.budget import Budget
from ...core.flat import FlatSA
from ...core.graphs.rows import starts_of
from ...core.names import unused_name
from ..interval.abstraction import Abstraction
from ..markov.convert import markov_automaton
from ..mdp.model import Mdp

Column = NDArray[Any]  # of bools, ints or floats, by state
NOT_TRACKED = -1.0
_BYTES_PER_BRANCH = 120


@dataclass(frozen=True, eq=False)
class Labelled:
    """Every state has a choice, and the targets of a choice are distinct and ascending."""

    choice_start: Ints
    branch_start: Ints
    target: Ints
    probability: Floats
    exit_rate: Floats | None  # by state, and 0 where no time passes; None in an MDP
    labels: dict[str, Flags]
    valuations: dict[str, Column]
    legend: tuple[str, ...]  # what the numbers stand for that replace names in the valuations

    @property
    def states(self) -> int:
        return len(self.choice_start) - 1

    @property
    def kind(self) -> Literal["mdp", "ctmc", "ma"]:
        return "mdp" if self.exit_rate is None else "ctmc" if self.exit_rate.all() else "ma"


def from_mdp(mdp: Mdp, budget: Budget) -> Labelled:
    labels = {"init": np.arange(mdp.states) == mdp.initial, "goal": mdp.goal}
    return Labelled(*_transitions(mdp, budget), None, labels, {}, ())


def from_abstraction(abstraction: Abstraction, budget: Budget) -> Labelled:
    bare, automaton = from_mdp(abstraction.mdp, budget), abstraction.question.automaton
    labels = bare.labels | {"avoid": abstraction.avoid}
    if (faulty := np.isin(abstraction.location, list(automaton.faults))).any():
        labels["error"] = faulty
    by_location, legend = _location_columns(automaton, budget)
    # The extra entry is for the state after the time bound, whose location is -1.
    valuations = {
        name: np.append(column, np.zeros(1, column.dtype))[abstraction.location]
        for name, column in by_location.items()
    }
    for name, column in {"location": abstraction.location, **_timers(abstraction, budget)}.items():
        valuations[unused_name(name, set(valuations))] = column
    return replace(bare, labels=labels, valuations=valuations, legend=legend)


def from_markov(automaton: FlatSA, starts: Sequence[int], budget: Budget) -> Labelled:
    """A model without timers has one state per location."""
    model = markov_automaton(automaton, budget)
    initial = np.isin(np.arange(automaton.locations), starts)
    labels = {"init": initial, "goal": automaton.goal, "avoid": automaton.avoid}
    rates = None
    if model.waits.any():
        rates = _representative(model.rate_low, model.rate_high)[model.exit_rate]
        rates[np.diff(model.jumps.choice_start) == 0] = 1  # the loop of a dead end lets time pass
    columns, legend = _location_columns(automaton, budget)
    return Labelled(*_transitions(model.jumps, budget), rates, labels, columns, legend)


def _representative(low: Floats, high: Floats) -> Floats:
    """A number within each enclosure: a short decimal if one fits, as 0.01 does, or the middle."""
    middle = (low + high) / 2
    distinct, index = np.unique(middle, return_inverse=True)
    short = np.array([float(f"{value:.12g}") for value in distinct.tolist()])[index]
    return np.where((low <= short) & (short <= high), short, middle)


def _transitions(mdp: Mdp, budget: Budget) -> tuple[Ints, Ints, Ints, Floats]:
    budget.reserve(_BYTES_PER_BRANCH * len(mdp.target))
    counts = np.diff(mdp.choice_start)
    dead_ends = np.flatnonzero(counts == 0)
    choice_start = starts_of(np.maximum(counts, 1))
    shift = np.repeat(choice_start[:-1] - mdp.choice_start[:-1], counts)
    choice = np.repeat(np.arange(len(shift)) + shift, np.diff(mdp.branch_start))
    keys = np.append(choice, choice_start[dead_ends]) * mdp.states
    keys += np.append(mdp.target, dead_ends)
    weights = np.append(
        _representative(mdp.weight_low, mdp.weight_high)[mdp.weight], np.ones(len(dead_ends))
    )
    keys, index = np.unique(keys, return_inverse=True)
    branch_start = np.searchsorted(keys // mdp.states, np.arange(choice_start[-1] + 1))
    probability = np.minimum(np.bincount(index, weights), 1.0)
    return choice_start, branch_start, keys % mdp.states, probability


def _location_columns(
    automaton: FlatSA, budget: Budget
) -> tuple[dict[str, Column], tuple[str, ...]]:
    """Each variable's value by location. Names become numbers, since Storm has no strings."""
    valuation = automaton.valuation or (lambda _: {})
    rows: dict[str, list[Any]] = {name: [] for name in valuation(automaton.initial)}
    budget.reserve(16 * len(rows) * automaton.locations)
    for location in range(automaton.locations):
        values = valuation(automaton.initial if location in automaton.faults else location)
        for name, row in rows.items():
            row.append(values.get(name, False))
    columns: dict[str, Column] = {}
    legend = []
    for name, row in rows.items():
        if any(isinstance(value, str) for value in row):
            numbers = {value: number for number, value in enumerate(dict.fromkeys(row))}
            legend.append(f"{name}: " + ", ".join(f"{n} is {v}" for v, n in numbers.items()))
            row = [numbers[value] for value in row]
        column = np.array(row)
        columns[name] = column.astype(np.float64) if column.dtype == object else column
    return columns, tuple(legend)


def _timers(abstraction: Abstraction, budget: Budget) -> dict[str, Column]:
    """The ends of each timer's interval by state, or NOT_TRACKED where it no longer matters."""
    budget.reserve(24 * abstraction.mdp.states * (len(abstraction.question.automaton.timers) + 3))
    columns: dict[str, Column] = {}
    for name, left in abstraction.intervals():
        if left.tracked.any():
            columns[f"{name}_low"] = np.where(left.tracked, left.low, NOT_TRACKED)
            columns[f"{name}_high"] = np.where(left.tracked, left.high, NOT_TRACKED)
        if (doubtful := left.tracked & left.may_have_expired).any():
            columns[f"{name}_may_have_expired"] = doubtful
    return columns
