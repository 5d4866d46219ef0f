"""What the graph of a flat SA shows, whatever its timers do."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ..core.arrays import Flags
from ..core.budget import Budget
from ..core.distributions.laws import Fixed
from ..core.flat import FlatSA
from ..core.graphs.components import find_components
from ..core.graphs.digraph import ChoiceGraph, Digraph
from ..core.graphs.reachability import reachable
from ..core.graphs.rows import owners


def can_reach_goal(automaton: FlatSA, budget: Budget) -> Flags:
    budget.reserve(4 * len(automaton.branch_target) + 20 * automaton.locations)
    graph = ChoiceGraph.of(automaton.edge_start, automaton.branch_start, automaton.branch_target)
    return reachable(graph.digraph().reversed(), automaton.goal)


def immediate_loop(automaton: FlatSA, budget: Budget) -> int | None:
    """A location from which a strategy could take edges for ever without letting time pass.

    Such a loop does not both set a timer and wait for it. Where a component does both, it is tried
    without the edges that wait, then without those that set. That finds all but contrived loops.
    """
    timers = len(automaton.timers)
    awaits = np.zeros((len(automaton.guards), timers), np.bool_)
    for row, guard in zip(awaits, automaton.guards, strict=True):
        row[list(guard)] = True
    delays = [law != Fixed(Fraction(0)) for law in automaton.laws]
    sets = np.zeros((len(automaton.resets), timers), np.bool_)
    for row, resets in zip(sets, automaton.resets, strict=True):
        row[[timer for timer, law in resets if delays[law]]] = True
    edge_of = owners(automaton.branch_start)
    awaited, drawn = awaits[automaton.edge_guard[edge_of]], sets[automaton.branch_reset]
    for dropped, other in ((awaited, drawn), (drawn, awaited)):
        if (found := _loop_without(automaton, dropped, other, budget)) is not None:
            return found
    return None


def _loop_without(automaton: FlatSA, dropped: Flags, other: Flags, budget: Budget) -> int | None:
    """Both tables are by branch and timer. Drops a branch that has a timer in `dropped` which its
    component has in `other`."""
    size, edge_of = automaton.locations, owners(automaton.branch_start)
    sources, targets = owners(automaton.edge_start)[edge_of], automaton.branch_target
    kept = (automaton.edge_rate_high[edge_of] == 0) & ~(dropped & other).any(axis=1)
    while kept.any():
        graph = Digraph.from_arcs(size, sources[kept], targets[kept])
        starts, members = find_components(graph, budget).members()
        label = np.full(size, -1)
        label[members] = owners(starts)
        stays = kept & (label[sources] >= 0) & (label[sources] == label[targets])
        stays &= ~np.isin(edge_of, edge_of[~stays])
        if np.array_equal(stays, kept):
            present = np.zeros((len(starts), dropped.shape[1]), np.bool_)
            np.logical_or.at(present, label[sources[kept]], other[kept])
            stays &= ~(dropped & present[label[sources]]).any(axis=1)
            if np.array_equal(stays, kept):
                return int(sources[kept][0])
        kept = stays
    return None
