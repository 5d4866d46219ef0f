"""Carrying bounds across one slice of time, by uniformisation.

Over a slice, a bound is a Poisson mixture of coefficients, one for each number of ticks. Choices
are resolved in two ways. The bound that a strategy has to achieve commits to one choice per node
for the whole slice. The other is hedged: its partial sums are at least as good as those of every
choice, which by summation by parts makes it at least as good at every time in the slice. Where one
choice is best throughout, the two agree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import EPSILON, TINY, Flags, Floats, Ints
from ...core.budget import Budget
from ...core.graphs.rows import CHUNK
from ...core.kernel import inline_kernel, inner_kernel, lean_kernel
from ..mdp.rows import Rows
from .poisson import poisson_weights
from .uniformised import Uniformised

# The iteration of a cycle of immediate nodes ends when nothing changes by this share.
_SETTLED = 1e-15
_WORTH_RESERVING = 2**20  # bytes


class _Side(NamedTuple):
    """One bound on its way across a slice."""

    upper: bool
    maximise: bool
    total: Floats  # by slot: the mixture so far
    # By choice. Hedged: how far its partial sum lags, in units of the current Poisson weight.
    # Committed: how far its partial sum is ahead of that of the choice taken.
    lag: Floats
    worst_lag: Floats  # by choice, as a probability
    in_play: Flags  # by choice: it has always been the best of those in play
    offer: Floats  # by choice: its current coefficient


def cross(
    model: Uniformised,
    values: Floats,
    mean: float,
    tail: float,
    upper: bool,
    maximise: bool,
    budget: Budget,
) -> tuple[Floats, Floats]:
    """From bounds by slot, those with time for `mean` more ticks; and by node its regret, which
    is how much a change of choice within the slice might have gained."""
    poisson = poisson_weights(mean, tail)
    weights = poisson.high if upper else poisson.low
    rows = model.immediate
    if values.nbytes > _WORTH_RESERVING:
        budget.reserve(3 * values.nbytes)
    lag, worst_lag, offer = np.zeros((3, len(rows.branch_start) - 1))
    in_play = np.ones(len(lag), np.bool_)
    side = _Side(upper, maximise, np.zeros(model.slots), lag, worst_lag, in_play, offer)
    terms, tick = np.stack((values, values)), 0
    while tick < len(weights):
        budget.check()
        tick = _ticks(rows, model.component_start, model.delays, side, terms, weights, mean, tick)
    slack = (np.count_nonzero(weights) + 2) * EPSILON
    total = side.total
    if upper:
        total += poisson.rest + TINY
        total *= 1 + slack
    else:
        total *= 1 - slack
        total -= TINY
    np.clip(total, 0.0, 1.0, out=total)
    total[model.goal :] = values[model.goal :]
    # A node without choices reads its neighbour's entry, or the one appended, which does no harm.
    reduce = np.minimum if upper == maximise else np.maximum
    last = worst_lag[-1:] if len(worst_lag) else np.zeros(1)
    regret = reduce.reduceat(np.append(worst_lag, last), rows.choice_start[:-1])
    return total, np.where(np.diff(rows.choice_start) > 1, regret, 0.0)


@inline_kernel
def _expected(rows: Rows, choice: int, term: Floats, upper: bool) -> float:
    """Rounded outward with some to spare, and monotone in `term` even as computed."""
    probability, total = rows.weight_high if upper else rows.weight_low, 0.0
    branch, end = np.uint32(rows.branch_start[choice]), np.uint32(rows.branch_start[choice + 1])
    slack = (float(end) - float(branch) + 8) * (EPSILON / 2)
    while branch < end:  # a `for` loop would be unrolled, which is slower on short rows
        total += probability[np.uint32(rows.weight[branch])] * term[np.uint32(rows.target[branch])]
        branch = np.uint32(branch + 1)
    return float(total * (1 + slack if upper else 1 - slack))


@inline_kernel
def _best(rows: Rows, node: int, side: _Side, term: Floats) -> float:
    """The node's coefficient, given those of its successors."""
    direction = 1.0 if side.maximise else -1.0
    best = -np.inf
    for choice in range(rows.choice_start[node], rows.choice_start[node + 1]):
        side.offer[choice] = _expected(rows, choice, term, side.upper)
        if side.upper == side.maximise:
            best = max(best, direction * side.offer[choice] - side.lag[choice])
        elif side.in_play[choice]:
            best = max(best, direction * side.offer[choice])
    return direction * best


@inline_kernel
def _record(rows: Rows, node: int, side: _Side, taken: float, weight: float, growth: float) -> None:
    """Account for the coefficient taken. `growth` is this Poisson weight over the next."""
    direction = 1.0 if side.maximise else -1.0
    first, last = rows.choice_start[node], rows.choice_start[node + 1]
    best = -np.inf
    for choice in range(first, last):
        if side.in_play[choice]:
            best = max(best, direction * side.offer[choice])
    for choice in range(first, last):
        behind = direction * (taken - side.offer[choice])
        if side.upper == side.maximise:
            lag = max(behind + side.lag[choice], 0.0)
            side.worst_lag[choice] = max(side.worst_lag[choice], lag * weight)
            side.lag[choice] = min(lag * growth * (1 - 6 * EPSILON), 1e300) if lag > TINY else 0.0
        else:
            side.in_play[choice] &= direction * side.offer[choice] >= best
            side.lag[choice] -= behind * weight
            side.worst_lag[choice] = max(side.worst_lag[choice], side.lag[choice])


@inner_kernel
def _settle_cycle(rows: Rows, first: int, last: int, side: _Side, term: Floats) -> int:
    """Iterate from the safe side, so that it is sound to stop at any time. Returns the work."""
    branches = range(
        rows.branch_start[rows.choice_start[first]], rows.branch_start[rows.choice_start[last]]
    )
    safe, work, moved = 0.0 if side.upper else 1.0, 0, True
    for branch in branches:
        if not first <= rows.target[branch] < last:
            value = term[rows.target[branch]]
            safe = max(safe, value) if side.upper else min(safe, value)
    for node in range(first, last):
        term[node] = safe
    while moved and work < CHUNK + 100 * len(branches):
        moved, work = False, work + len(branches)
        for node in range(first, last):
            old, new = term[node], min(max(_best(rows, node, side, term), 0.0), 1.0)
            term[node] = min(old, new) if side.upper else max(old, new)
            moved |= abs(term[node] - old) > _SETTLED * old
    return work


@lean_kernel
def _ticks(
    immediate: Rows,
    component_start: Ints,
    delays: Rows,
    side: _Side,
    terms: Floats,
    weights: Floats,
    mean: float,
    tick: int,
) -> int:
    """Add coefficients to the mixture, from the one for `tick` on. Returns the next to do."""
    nodes, work = component_start[-1], 0
    while tick < len(weights) and work < CHUNK:
        term, previous, weight = terms[tick % 2], terms[1 - tick % 2], weights[tick]
        if tick > 0:
            waiting = term[nodes:]
            for delay in range(len(delays.branch_start) - 1):
                waiting[delay] = min(_expected(delays, delay, previous, side.upper), 1.0)
        for component in range(len(component_start) - 1):
            first, last = component_start[component], component_start[component + 1]
            if last - first > 1:
                work += _settle_cycle(immediate, first, last, side, term)
            for node in range(first, last):
                best = _best(immediate, node, side, term)
                if last - first == 1:
                    term[node] = min(max(best, 0.0), 1.0)
                if immediate.choice_start[node + 1] - immediate.choice_start[node] > 1:
                    _record(immediate, node, side, term[node], weight, (tick + 1) / mean)
        if weight > 0:
            for slot in range(len(term)):
                side.total[slot] += weight * term[slot]
        work += len(immediate.target) + len(delays.target) + len(term)
        tick += 1
    return tick
