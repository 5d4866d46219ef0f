"""Proven bounds on the least and greatest probability of reaching a goal state."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, mapped_zeros
from ...core.bounds import Bounds, Precision
from ...core.budget import Budget, Exhausted
from ...core.graphs.components import Components, find_components
from ...core.graphs.reachability import breadth_first
from ...core.graphs.rows import CHUNK, join_ranges, owners
from .bellman import settle
from .component import Component
from .model import Mdp
from .qualitative import Scratch
from .quotient import collapse
from .rows import Rows
from .slow import SlowComponent
from .traversal import Decomposition, Plan, advance

# What a component gets before other methods are considered: sweeps, or visits of its branches.
_QUICK_SWEEPS, _QUICK_VISITS = 200, 300_000
# When the budget is spent, a pass goes on for this long, hastily, to bring its results home.
_GRACE_SECONDS = 0.5
_HASTY_SWEEPS = 8


def reachability(mdp: Mdp, maximise: bool, precision: Precision, budget: Budget) -> Bounds:
    """Bounds that meet `precision`, or else the best that rounding and the budget allow."""
    return _solve(mdp, (maximise,), precision, budget)[0]


def both_directions(mdp: Mdp, precision: Precision, budget: Budget) -> tuple[Bounds, Bounds]:
    """Bounds on the minimum and on the maximum, for one analysis of the graph."""
    if np.diff(mdp.choice_start).max() <= 1:
        (only,) = _solve(mdp, (True,), precision, budget)
        return only, only
    least, greatest = _solve(mdp, (False, True), precision, budget)
    return least, greatest


@dataclass(frozen=True)
class _Graph:
    mdp: Mdp
    rows: Rows
    components: Components
    cycles: Decomposition | None


def _solve(
    mdp: Mdp, directions: tuple[bool, ...], precision: Precision, budget: Budget
) -> list[Bounds]:
    results = [Bounds() for _ in directions]
    try:
        rows = Rows.of(mdp)
        components = _components(rows, mdp.initial, budget)
        cycles = None
        if len(components.first):
            collapsed = collapse(rows, mdp.instant, components, budget)
            cycles = Decomposition(rows, components, *collapsed)
    except Exhausted:
        return results
    graph = _Graph(mdp, rows, components, cycles)
    for index, maximise in enumerate(directions):
        share = budget.portion(budget.seconds_left() / (len(directions) - index))
        with contextlib.suppress(Exhausted):
            for bounds in _passes(graph, maximise, precision, share):
                results[index] = results[index].intersect(bounds)
                if precision.met_by(results[index]):
                    break
    return results


def _components(rows: Rows, initial: int, budget: Budget) -> Components:
    """Searching from the farthest states first keeps neighbours in memory together in the order."""
    budget.reserve(13 * len(rows.choice_start))
    graph = rows.graph.digraph()
    roots = breadth_first(graph, np.array([initial]))[::-1].copy()
    components = find_components(graph, budget, roots)
    components.entered[initial] = True
    # Within a component the search wanders. The states' own numbers keep neighbours closer, which
    # sweeps and elimination both gain by.
    budget.reserve(40 * int((components.last - components.first).sum()))
    start, positions = join_ranges(components.first, components.last)
    offset = owners(start).astype(np.int64) * graph.size
    components.order[positions] = offset - np.sort(offset - components.order[positions])
    return components


def _passes(
    graph: _Graph, maximise: bool, precision: Precision, budget: Budget
) -> Iterator[Bounds]:
    """The bounds after each pass over the MDP, for ever narrower widths."""
    nodes = len(graph.cycles.quotient.may_stay) if graph.cycles else 0
    if 16 * (nodes + graph.mdp.states) > budget.bytes_left():
        raise Exhausted("memory")
    table = mapped_zeros(2 * (nodes + graph.mdp.states), np.float64).reshape(-1, 2)
    by_state = table[nodes:]
    by_state[graph.mdp.goal] = 1.0
    pace = _Pace(budget)
    for number, width in enumerate(_widths(precision)):
        if graph.cycles:
            step = 0.9 * width / len(graph.components.first)
            relative = precision.relative or precision.comparison is not None
            plan = Plan(maximise, number == 0, relative, step, _QUICK_SWEEPS, _QUICK_VISITS, True)
            _cyclic_pass(graph.cycles, table, plan, pace)
        else:
            order, stride = graph.components.order, CHUNK // 16
            for at in range(0, len(order), stride):
                pace.check()
                settle(graph.rows, order[at : at + stride], table, maximise)
        lower, upper = map(float, by_state[graph.mdp.initial])
        yield Bounds(lower, upper, above_zero=upper > 0, below_one=lower < 1)
        if pace.hasty or not graph.cycles:
            return


def _widths(precision: Precision) -> list[float]:
    if precision.comparison is None:
        return [float(precision.width)]
    # The graph alone decides a comparison with 0 or 1.
    return [1e-2, 1e-5, 1e-9, 1e-14] if 0 < precision.comparison[1] < 1 else [np.inf]


class _Pace:
    """Turns the end of the budget into haste first, and into `Exhausted` a little later."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.hasty = False
        self._end = 0.0

    def check(self) -> None:
        try:
            self.budget.check()
        except Exhausted:
            if not self.hasty:
                self.hasty, self._end = True, time.monotonic() + _GRACE_SECONDS
            if time.monotonic() > self._end:
                raise


def _cyclic_pass(graph: Decomposition, table: Floats, plan: Plan, pace: _Pace) -> None:
    scratch, place = Scratch.of(graph.quotient), np.zeros(3, np.int64)
    before = np.empty((np.diff(graph.quotient.node_start).max(), 2))
    while place[0] < len(graph.components.order):
        pace.check()
        if pace.hasty:
            plan = plan._replace(sweeps=_HASTY_SWEEPS, visits=0, ask=False)
        if advance(graph, table, scratch, before, plan, place, CHUNK):
            component = Component(graph.quotient, int(place[1]), table, plan)
            SlowComponent(component, pace.budget).solve()
