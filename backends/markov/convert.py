"""A flat automaton without timers, read as an MDP or as a Markov automaton."""

from __future__ import annotations

import numpy as np

from ...core.arrays import EPSILON, TINY
from ...core.budget import Budget
from ...core.errors import UnsupportedError
from ...core.flat import FlatSA
from ...core.graphs.rows import owners, select_rows, starts_of
from ..mdp.model import MarkovAutomaton, Mdp


def markov_automaton(flat: FlatSA, budget: Budget) -> MarkovAutomaton:
    """States are the locations. Rate edges merge into one choice, unless others pre-empt them."""
    if flat.edge_guard.any() and flat.branch_reset.any():
        raise UnsupportedError("a model that waits for timers is not a Markov model")
    is_rate = flat.edge_rate_high > 0
    if not is_rate.any():
        jumps = Mdp(
            flat.edge_start,
            flat.branch_start,
            flat.branch_target,
            np.arange(len(flat.branch_target), dtype=np.int32),
            flat.branch_low,
            flat.branch_high,
            flat.goal,
            flat.initial,
            ~is_rate if flat.time_must_pass else None,
        )
        return MarkovAutomaton(jumps, np.zeros(flat.locations), np.zeros(flat.locations))

    budget.reserve(60 * len(flat.branch_target) + 60 * len(is_rate))
    source = owners(flat.edge_start)
    urgent = np.zeros(flat.locations, np.bool_)
    urgent[source[~is_rate]] = True
    edges = np.flatnonzero(~(is_rate & urgent[source]))
    source, is_rate = source[edges], is_rate[edges]
    rate_low, rate_high = flat.edge_rate_low[edges], flat.edge_rate_high[edges]

    count = np.bincount(source, minlength=flat.locations)
    exit_low, exit_high = (
        np.bincount(source, rates, flat.locations).astype(np.float64) * (1 + side * count * EPSILON)
        for rates, side in ((rate_low, -1), (rate_high, 1))
    )
    edge_start, branches = select_rows(flat.branch_start, edges)
    edge = owners(edge_start)
    races = is_rate & (count[source] > 1)
    with np.errstate(all="ignore"):
        share_low = np.where(races, rate_low / exit_high[source] * (1 - 2 * EPSILON), 1.0)
        share_high = np.where(races, rate_high / exit_low[source] * (1 + 2 * EPSILON), 1.0)
    low = flat.branch_low[branches] * share_low[edge]
    high = flat.branch_high[branches] * np.minimum(share_high, 1.0)[edge]

    opens_choice = ~is_rate | (np.diff(source, prepend=-1) != 0)
    jumps = Mdp(
        starts_of(np.bincount(source[opens_choice], minlength=flat.locations)),
        edge_start[np.append(opens_choice, True)],
        flat.branch_target[branches],
        np.arange(len(branches), dtype=np.int32),
        np.where(low < TINY, 0.0, low),
        np.maximum(high, TINY),
        flat.goal,
        flat.initial,
        ~is_rate[opens_choice] if flat.time_must_pass else None,
    )
    return MarkovAutomaton(jumps, exit_low, exit_high)
