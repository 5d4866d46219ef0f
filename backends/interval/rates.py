"""Turn rate edges into edges that await one more timer, drawn afresh in each location."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...core.arrays import EPSILON, TINY, Floats, Ints
from ...core.distributions.laws import Fixed, Law
from ...core.errors import UnsupportedError
from ...core.flat import FlatSA
from ...core.graphs.rows import as_indices, owners, starts_of

RATE_TIMER = "(rate)"


@dataclass(frozen=True, slots=True)
class RateDelay:
    """An exponential delay whose rate is only known to lie in [low, high]."""

    low: float
    high: float

    @property
    def support(self) -> tuple[Fraction, Fraction | None]:
        return Fraction(0), None

    def quantile(self, p: Floats) -> Floats:
        return -np.log1p(-p) / self.high

    def rational_quantile(self, p: Fraction) -> Fraction | None:
        return None

    def masses(self, points: Floats) -> tuple[Floats, Floats]:
        """Of the gaps between points: surviving up to one, and then not up to the next."""
        down, up = 1 - 16 * EPSILON, 1 + 16 * EPSILON
        early, late = points * down, points * up
        narrowest = np.maximum(early[1:] - late[:-1], 0)
        widest = late[1:] - early[:-1]
        slow, fast = self.low, self.high
        low = np.exp(-fast * late[:-1]) * -np.expm1(-slow * narrowest) * down
        high = np.exp(-slow * early[:-1]) * -np.expm1(-fast * widest) * up
        return np.maximum(low - TINY, 0), np.minimum(high + TINY, 1)


Delay = Law | RateDelay


@dataclass(frozen=True, eq=False)
class RateFree:
    """An automaton without rate edges, and where its parts come from."""

    automaton: FlatSA  # its resets index `delays`
    delays: tuple[Delay, ...]
    location_origin: Ints
    edge_origin: Ints  # -1 for the edges that draw or await the rate timer


def without_rates(automaton: FlatSA, time_bounded: bool) -> RateFree:
    """A location with rate edges gets one immediate edge, which draws the rate timer.

    It leads to a copy of the location, in which the rate edges have become one edge that awaits
    that timer. Seeing the timer is of no use to a strategy, since every edge discards it.
    """
    sa = automaton
    locations, edges = sa.locations, len(sa.edge_guard)
    has_rate = sa.edge_has_rate
    if not has_rate.any():
        return RateFree(sa, sa.laws, np.arange(locations), np.arange(edges))

    source = owners(sa.edge_start)
    racing = np.unique(source[has_rate]).astype(np.int64)
    count = len(racing)
    race = np.searchsorted(racing, source)
    padding = (np.bincount(race[has_rate]) + 4) * EPSILON
    exit_low = np.bincount(race[has_rate], sa.edge_rate_low[has_rate]) * (1 - padding)
    exit_high = np.bincount(race[has_rate], sa.edge_rate_high[has_rate]) * (1 + padding)
    if (exit_low < TINY).any():
        raise UnsupportedError(
            "the interval engine needs the rates of a location to sum to more than 1e-300",
            hint="choose another unit of time",
        )

    delays: dict[Delay, int] = {}
    clocked = (sa.live[racing].sum(axis=1) + time_bounded).tolist()
    # Where nothing else measures time, any positive delay will do.
    drawn = [
        delays.setdefault(RateDelay(low, high) if matters else Fixed(Fraction(1)), len(delays))
        for low, high, matters in zip(exit_low.tolist(), exit_high.tolist(), clocked, strict=True)
    ]

    # The new edges: the old ones without a rate, then the awaiting ones, then the drawing ones.
    plain = np.flatnonzero(~has_rate)
    copies = locations + np.arange(count)
    home = np.arange(locations)
    home[racing] = copies
    new_source = np.concatenate([home[source[plain]], copies, racing])
    guard = np.concatenate([sa.edge_guard[plain], np.full(count, len(sa.guards)), np.zeros(count)])
    edge_order = np.argsort(new_source, kind="stable")

    old_edge = owners(sa.branch_start)
    new_edge = np.where(has_rate, len(plain) + race, np.cumsum(~has_rate) - 1)[old_edge]
    owner = np.argsort(edge_order)[np.append(new_edge, len(plain) + count + np.arange(count))]
    branch_order = np.argsort(owner, kind="stable")
    low, high = sa.branch_low.copy(), sa.branch_high.copy()
    shared = has_rate[old_edge]
    rated = old_edge[shared]
    low[shared] *= sa.edge_rate_low[rated] / exit_high[race[rated]]
    high[shared] *= sa.edge_rate_high[rated] / exit_low[race[rated]]
    low[shared] = np.maximum(low[shared] - TINY, 0)
    high[shared] = np.minimum(high[shared] + TINY, 1)

    timer = len(sa.timers)
    origin = np.append(np.arange(locations), racing)
    reset = np.append(sa.branch_reset, len(sa.resets) + np.array(drawn))
    rate_free = replace(
        sa,
        timers=(*sa.timers, RATE_TIMER),
        guards=(*sa.guards, (timer,)),
        resets=(*sa.resets, *(((timer, len(sa.laws) + index),) for index in delays.values())),
        edge_start=as_indices(starts_of(np.bincount(new_source, minlength=len(origin)))),
        edge_guard=guard[edge_order].astype(np.int32),
        edge_rate=np.zeros(len(guard), np.int32),
        rate_low=np.zeros(1),
        rate_high=np.zeros(1),
        branch_start=as_indices(starts_of(np.bincount(owner, minlength=len(guard)))),
        branch_target=np.append(sa.branch_target, copies)[branch_order].astype(np.int32),
        branch_reset=reset[branch_order].astype(np.int32),
        branch_weight=branch_order.astype(np.int32),
        weight_low=np.append(low, np.ones(count)),
        weight_high=np.append(high, np.ones(count)),
        goal=sa.goal[origin],
        avoid=sa.avoid[origin],
        live=np.column_stack([sa.live[origin], np.arange(len(origin)) >= locations]),
        edge_action=None,
        valuation=None,
    )
    edge_origin = np.append(plain, np.full(2 * count, -1))[edge_order]
    return RateFree(rate_free, (*sa.laws, *delays), origin, edge_origin)
