"""A Markov automaton in which every delay ends at the ticks of one Poisson process."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...core.arrays import EPSILON, TINY, Ints, enclose
from ...core.budget import Budget
from ...core.graphs.components import find_components
from ...core.graphs.rows import as_indices, owners, select_rows, starts_of
from ..mdp.model import MarkovAutomaton, Mdp
from ..mdp.quotient import collapse
from ..mdp.rows import Rows
from .shortcuts import shorten_cycles

# The mean number of ticks is rounded up to this many bits, so that it can be cut up exactly.
_MEAN_BITS = 10


@dataclass(frozen=True)
class Uniformised:
    """Values live in slots: the immediate nodes, the delays, the goal, and the dead end."""

    immediate: Rows  # free of end components, each component after those that it leads to
    component_start: Ints
    delays: Rows  # one choice each: what happens at a tick
    initial: int
    ticks: float  # their mean number up to the horizon

    @property
    def nodes(self) -> int:
        return len(self.immediate.choice_start) - 1

    @property
    def slots(self) -> int:
        return self.nodes + len(self.delays.choice_start) + 1

    @property
    def goal(self) -> int:
        return self.slots - 2

    @property
    def has_choices(self) -> bool:
        return bool((np.diff(self.immediate.choice_start) > 1).any())

    @property
    def size(self) -> int:
        """The work of one tick."""
        return len(self.immediate.target) + len(self.delays.target) + self.slots


def immediate_part(automaton: MarkovAutomaton) -> Mdp:
    """What can happen while no time passes."""
    jumps, urgent = automaton.jumps, automaton.exit_rate_high == 0
    counts = np.diff(jumps.choice_start)
    choices = np.flatnonzero(np.repeat(urgent, counts))
    branch_start, branches = select_rows(jumps.branch_start, choices)
    return replace(
        jumps,
        choice_start=starts_of(counts * urgent),
        branch_start=branch_start,
        target=jumps.target[branches],
        weight=jumps.weight[branches],
        instant=None if jumps.instant is None else jumps.instant[choices],
    )


def uniformise(
    automaton: MarkovAutomaton, maximise: bool, horizon: Fraction, budget: Budget
) -> Uniformised:
    jumps = automaton.jumps
    budget.reserve(100 * (len(jumps.target) + jumps.states))
    part = shorten_cycles(immediate_part(automaton), budget)
    rows, acts = Rows.of(part), np.diff(part.choice_start) > 0
    components = find_components(rows.graph.digraph(), budget, np.flatnonzero(acts), acts)
    quotient, _ = collapse(rows, part.instant, components, budget)
    nodes = len(quotient.may_stay)

    waiting = np.flatnonzero((automaton.exit_rate_high > 0) & (np.diff(jumps.choice_start) > 0))
    goal, dead = nodes + len(waiting), nodes + len(waiting) + 1
    stuck = (np.diff(quotient.rows.choice_start) == 0) | (quotient.may_stay & (not maximise))
    node_slot = np.where(stuck, dead, np.arange(nodes))
    slot = np.append(node_slot, dead).astype(np.int32)[quotient.node_of]
    slot[waiting] = np.arange(nodes, goal)
    slot[jumps.goal] = goal
    immediate = quotient.rows._replace(
        target=np.concatenate((node_slot, slot)).astype(np.int32)[quotient.rows.target]
    )
    delays, ticks = _delays(automaton, waiting, horizon)
    delays = delays._replace(target=slot[delays.target])
    return Uniformised(immediate, quotient.node_start, delays, int(slot[jumps.initial]), ticks)


def _delays(automaton: MarkovAutomaton, waiting: Ints, horizon: Fraction) -> tuple[Rows, float]:
    """The rows of the waiting states, each led by the branch that stays; and the mean ticks."""
    jumps, count = automaton.jumps, len(waiting)
    start, branches = select_rows(jumps.branch_start, jumps.choice_start[waiting])
    row = owners(start)
    moves = jumps.target[branches] != waiting[row]
    row, branches = row[moves], branches[moves]
    low = jumps.low[branches] * automaton.exit_rate_low[waiting][row]
    high = jumps.high[branches] * automaton.exit_rate_high[waiting][row]
    length = np.bincount(row, minlength=count)
    slack = (length + 2) * EPSILON
    fastest = float((np.bincount(row, high, count) * (1 + slack)).max(initial=TINY))
    fraction, exponent = math.frexp(enclose(_within_floats(Fraction(fastest) * horizon))[1])
    ticks = math.ldexp(math.ceil(fraction * 2**_MEAN_BITS), exponent - _MEAN_BITS)

    period_low, period_high = enclose(min(horizon / Fraction(ticks), 1 / Fraction(fastest)))
    low, high = low * period_low * (1 - 2 * EPSILON), high * period_high * (1 + 2 * EPSILON)
    stay_low = (1 - np.bincount(row, high, count) * (1 + slack)) * (1 - EPSILON)
    stay_high = (1 - np.bincount(row, low, count) * (1 - slack)) * (1 + EPSILON)
    heads = starts_of(length)[:-1]
    rows = Rows(
        np.arange(count + 1, dtype=np.int32),
        as_indices(starts_of(length + 1)),
        np.insert(jumps.target[branches], heads, waiting),
        np.arange(len(low) + count, dtype=np.int32),
        np.insert(low, heads, np.maximum(stay_low, 0.0)),
        np.insert(high, heads, stay_high),
    )
    return rows, ticks


def _within_floats(ticks: Fraction) -> Fraction:
    """More ticks than needed are harmless. No run gets as far as the largest number."""
    return min(max(ticks, Fraction(1, 2**900)), Fraction(2**900))
