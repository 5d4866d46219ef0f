"""A flat automaton without timers, read as a Markov automaton."""

from __future__ import annotations

from typing import cast

import numpy as np

from ...core.arrays import EPSILON, TINY, Column, Flags, mapped_zeros
from ...core.budget import Budget
from ...core.errors import UnsupportedError
from ...core.flat import FlatSA
from ...core.graphs.rows import owners, select_rows, starts_of
from ..mdp.model import Mdp
from ..mdp.rows import Rows
from .automaton import MarkovAutomaton
from .blocks import Enclosures, RowBuilder, blocks


def markov_automaton(flat: FlatSA, budget: Budget) -> MarkovAutomaton:
    """States are the locations. Rate edges merge into one choice, unless others pre-empt them."""
    if flat.timers and flat.edge_guard.any() and flat.branch_reset.any():
        raise UnsupportedError("a model that waits for timers is not a Markov model")
    exit_rate = mapped_zeros(flat.locations, np.int32)
    if not flat.rate_high.any():
        return MarkovAutomaton(_unchanged(flat), exit_rate, np.zeros(1), np.zeros(1))
    for block in blocks(flat.locations, budget):
        start = flat.edge_start[block.start : block.stop + 1]
        rates, source = flat.edge_rate[start[0] : start[-1]], owners(start)
        is_rate = flat.rate_high[rates] > 0
        if (np.diff(start)[source[is_rate]] > 1).any():
            return _merged(flat, budget)
        exit_rate[block][source[is_rate]] = 1 + rates[is_rate]
    rate_low, rate_high = np.append(0.0, flat.rate_low), np.append(0.0, flat.rate_high)
    return MarkovAutomaton(_unchanged(flat), exit_rate, rate_low, rate_high)


def _unchanged(flat: FlatSA) -> Mdp:
    """Where no rate edge has a rival, the edges are the choices, and nothing is copied."""
    rows = Rows(
        flat.edge_start,
        flat.branch_start,
        flat.branch_target,
        flat.branch_weight,
        flat.weight_low,
        flat.weight_high,
    )
    return Mdp(*rows, flat.goal, flat.initial, ~flat.edge_has_rate if flat.time_must_pass else None)


def _merged(flat: FlatSA, budget: Budget) -> MarkovAutomaton:
    rows, exit_rates, instant = RowBuilder(budget), Enclosures(budget), Column(np.bool_)
    for block in blocks(flat.locations, budget):
        instant.extend(_merge_block(flat, block, rows, exit_rates))
    restricted = instant.array() if flat.time_must_pass else None
    jumps = Mdp(*rows.finish(), flat.goal, flat.initial, restricted)
    return MarkovAutomaton(jumps, *exit_rates.finish())


def _merge_block(flat: FlatSA, block: slice, rows: RowBuilder, exit_rates: Enclosures) -> Flags:
    """Adds some locations. Returns for each of their choices whether it is immediate."""
    start, size = flat.edge_start[block.start : block.stop + 1], block.stop - block.start
    source, rates = owners(start), flat.edge_rate[start[0] : start[-1]]
    is_rate = flat.rate_high[rates] > 0
    urgent = np.zeros(size, np.bool_)
    urgent[source[~is_rate]] = True
    edges = np.flatnonzero(~(is_rate & urgent[source]))
    source, is_rate, rates = source[edges], is_rate[edges], rates[edges]
    rate_low, rate_high = flat.rate_low[rates], flat.rate_high[rates]

    count = np.bincount(source, minlength=size)
    exit_low = np.bincount(source, rate_low, size).astype(np.float64) * (1 - count * EPSILON)
    exit_high = np.bincount(source, rate_high, size).astype(np.float64) * (1 + count * EPSILON)
    exit_rates.extend(exit_low, exit_high)
    races = is_rate & (count[source] > 1)
    with np.errstate(all="ignore"):
        share_low = np.where(races, rate_low / exit_high[source] * (1 - 2 * EPSILON), 1.0)
        share_high = np.where(races, rate_high / exit_low[source] * (1 + 2 * EPSILON), 1.0)

    branch_start, branches = select_rows(flat.branch_start, start[0] + edges)
    edge, weight = owners(branch_start), flat.branch_weight[branches]
    low = flat.weight_low[weight] * share_low[edge]
    high = flat.weight_high[weight] * np.minimum(share_high, 1.0)[edge]
    opens_choice = ~is_rate | (np.diff(source, prepend=-1) != 0)
    rows.add(
        starts_of(np.bincount(source[opens_choice], minlength=size)),
        branch_start[np.append(opens_choice, True)],
        flat.branch_target[branches],
        np.where(low < TINY, 0.0, low),
        np.maximum(high, TINY),
    )
    return cast(Flags, ~is_rate[opens_choice])
