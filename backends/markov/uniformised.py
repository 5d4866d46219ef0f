"""A Markov automaton in which every delay ends at the ticks of one Poisson process."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...core.arrays import EPSILON, TINY, Floats, Indices, Ints
from ...core.bounds import enclose
from ...core.budget import Budget
from ...core.graphs.components import find_components
from ...core.graphs.rows import owners, select_rows, starts_of
from ..mdp.quotient import collapse
from ..mdp.rows import Rows
from .automaton import MarkovAutomaton
from .blocks import RowBuilder, blocks
from .shortcuts import shorten_cycles

# The mean number of ticks is rounded up to this many bits, so that it can be cut up exactly.
_MEAN_BITS = 10
_UNDERFLOW = math.ulp(0.0)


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


def uniformise(
    automaton: MarkovAutomaton, maximise: bool, horizon: Fraction, budget: Budget
) -> Uniformised:
    jumps = automaton.jumps
    budget.reserve(50 * (len(jumps.target) + jumps.states))
    part = shorten_cycles(automaton.immediate_part(), budget)
    rows, acts = Rows.of(part), np.diff(part.choice_start) > 0
    components = find_components(rows.graph.digraph(), budget, np.flatnonzero(acts), acts)
    quotient, _ = collapse(rows, part.instant, components, budget)
    nodes = len(quotient.may_stay)

    waiting = np.flatnonzero(automaton.waits & (np.diff(jumps.choice_start) > 0))
    goal, dead = nodes + len(waiting), nodes + len(waiting) + 1
    stuck = (np.diff(quotient.rows.choice_start) == 0) | (quotient.may_stay & (not maximise))
    node_slot = np.where(stuck, dead, np.arange(nodes))
    slot = np.append(node_slot, dead).astype(np.int32)[quotient.node_of]
    slot[waiting] = np.arange(nodes, goal)
    slot[jumps.goal] = goal
    immediate = quotient.rows._replace(
        target=np.concatenate((node_slot, slot)).astype(np.int32)[quotient.rows.target]
    )
    delays, ticks = _delays(automaton, waiting, slot, horizon, budget)
    return Uniformised(immediate, quotient.node_start, delays, int(slot[jumps.initial]), ticks)


class _Leaving:
    """The branches on which some waiting states are left, with bounds on their rates."""

    def __init__(self, automaton: MarkovAutomaton, states: Ints) -> None:
        jumps = automaton.jumps
        start, branches = select_rows(jumps.branch_start, jumps.choice_start[states])
        row = owners(start)
        leaves = jumps.target[branches] != states[row]
        self.row, branches = row[leaves], branches[leaves]
        self.target = jumps.target[branches]
        self.lengths = np.bincount(self.row, minlength=len(states))
        weight, rate = jumps.weight[branches], automaton.exit_rate[states][self.row]
        self.low = np.maximum(jumps.weight_low[weight] * automaton.rate_low[rate] - _UNDERFLOW, 0.0)
        self.high = jumps.weight_high[weight] * automaton.rate_high[rate] + _UNDERFLOW

    def sums(self, values: Floats, side: int) -> Floats:
        """By state, rounded down if `side` is -1 and up if it is 1."""
        slack = (self.lengths + 2) * EPSILON
        sums: Floats = np.bincount(self.row, values, len(self.lengths)) * (1 + side * slack)
        return sums


def _delays(
    automaton: MarkovAutomaton, waiting: Ints, slot: Indices, horizon: Fraction, budget: Budget
) -> tuple[Rows, float]:
    """The rows of the waiting states, each led by the branch that stays; and the mean ticks."""
    fastest = TINY
    for block in blocks(len(waiting), budget):
        leaving = _Leaving(automaton, waiting[block])
        fastest = max(fastest, float(leaving.sums(leaving.high, 1).max()))
    fraction, exponent = math.frexp(enclose(_within_floats(Fraction(fastest) * horizon))[1])
    ticks = math.ldexp(math.ceil(fraction * 2**_MEAN_BITS), exponent - _MEAN_BITS)
    period_low, period_high = enclose(min(horizon / Fraction(ticks), 1 / Fraction(fastest)))

    rows = RowBuilder(budget)
    for block in blocks(len(waiting), budget):
        states = waiting[block]
        leaving = _Leaving(automaton, states)
        low = leaving.low * period_low * (1 - 2 * EPSILON)
        high = leaving.high * period_high * (1 + 2 * EPSILON)
        stay_low = (1 - leaving.sums(high, 1)) * (1 - EPSILON)
        stay_high = (1 - leaving.sums(low, -1)) * (1 + EPSILON)
        heads = starts_of(leaving.lengths)[:-1]
        rows.add(
            np.arange(len(states) + 1),
            starts_of(leaving.lengths + 1),
            slot[np.insert(leaving.target, heads, states)],
            np.insert(low, heads, np.maximum(stay_low, 0.0)),
            np.insert(high, heads, stay_high),
        )
    return rows.finish(), ticks


def _within_floats(ticks: Fraction) -> Fraction:
    """More ticks than needed are harmless. No run gets as far as the largest number."""
    return min(max(ticks, Fraction(1, 2**900)), Fraction(2**900))
