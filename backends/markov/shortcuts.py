"""Cycles of immediate steps are cut short once, where they would be iterated at every tick."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...core.arrays import EPSILON, TINY
from ...core.budget import Budget
from ...core.graphs.components import find_components
from ...core.graphs.rows import as_indices, join_ranges, starts_of
from ..mdp.model import Mdp
from ..mdp.rows import Rows

Choice = dict[int, tuple[float, float]]  # by target, bounds on the probability

# The branches that may be rewritten; what is left of the cycles after that is iterated.
_MOST_WORK = 300_000


def shorten_cycles(mdp: Mdp, budget: Budget) -> Mdp:
    """An equivalent MDP in which, as far as possible, only states with a choice lie on cycles."""
    counts = np.diff(mdp.choice_start)
    found = find_components(Rows.of(mdp).graph.digraph(), budget, np.flatnonzero(counts))
    branch_counts = np.diff(mdp.branch_start[mdp.choice_start])
    changed: dict[int, Choice] = {}
    work = _MOST_WORK
    several = found.last - found.first > 1
    for first, last in zip(found.first[several], found.last[several], strict=True):
        budget.check()
        states = found.order[first:last]
        if (size := int(branch_counts[states].sum())) < work:
            work = _bypass(mdp, states.tolist(), changed, work - size)
        if work <= 0:
            break
    return _with_choices(mdp, changed) if changed else mdp


def _bypass(mdp: Mdp, states: list[int], changed: dict[int, Choice], work: int) -> int:
    """Within one component, replace branches to a state without a choice by its own branches."""
    sources: defaultdict[int, set[int]] = defaultdict(set)
    for state in states:
        for choice in range(mdp.choice_start[state], mdp.choice_start[state + 1]):
            changed[choice] = {}
            for branch in range(mdp.branch_start[choice], mdp.branch_start[choice + 1]):
                target = int(mdp.target[branch])
                _add(changed[choice], target, float(mdp.low[branch]), float(mdp.high[branch]))
                sources[target].add(choice)
    bypassed: set[int] = set()
    for state in states:
        own = int(mdp.choice_start[state])
        takes_time = mdp.instant is not None and not mdp.instant[own]
        if mdp.choice_start[state + 1] > own + 1 or takes_time or set(changed[own]) == {state}:
            continue
        if changed[own].pop(state, None):
            changed[own] = _normalised(changed[own])
        bypassed.add(own)
        for choice in sorted(sources[state] - bypassed):
            low, high = changed[choice].pop(state)
            for target, (next_low, next_high) in changed[own].items():
                _add(changed[choice], target, low * next_low, high * next_high)
                sources[target].add(choice)
            work -= len(changed[own])
        if work <= 0:
            break
    return work


def _add(choice: Choice, target: int, low: float, high: float) -> None:
    old_low, old_high = choice.get(target, (0.0, 0.0))
    choice[target] = _outward(old_low + low, old_high + high)


def _outward(low: float, high: float) -> tuple[float, float]:
    """Bounds that cover three roundings."""
    return max(low * (1 - 2 * EPSILON) - TINY, 0.0), min(high * (1 + 2 * EPSILON) + TINY, 1.0)


def _normalised(choice: Choice) -> Choice:
    """A branch is least likely when the others are most likely, so errors do not compound."""
    all_low, all_high = (math.fsum(ends) for ends in zip(*choice.values(), strict=True))
    return {
        target: _outward(
            low / (all_high * (1 + 2 * EPSILON) - high + low),
            high / (max(all_low * (1 - 2 * EPSILON) - low, 0.0) + high),
        )
        for target, (low, high) in choice.items()
    }


def _with_choices(mdp: Mdp, changed: dict[int, Choice]) -> Mdp:
    first, last = mdp.branch_start[:-1].copy(), mdp.branch_start[1:].copy()
    added = len(mdp.target) + starts_of(np.array([len(choice) for choice in changed.values()]))
    first[list(changed)], last[list(changed)] = added[:-1], added[1:]
    targets = [target for choice in changed.values() for target in choice]
    low, high = np.array([ends for choice in changed.values() for ends in choice.values()]).T
    branch_start, branches = join_ranges(first, last)
    return replace(
        mdp,
        branch_start=branch_start,
        target=np.append(mdp.target, targets).astype(np.int32)[branches],
        weight=as_indices(np.append(mdp.weight, len(mdp.weight_low) + np.arange(len(low))))[
            branches
        ],
        weight_low=np.append(mdp.weight_low, low),
        weight_high=np.append(mdp.weight_high, high),
    )
