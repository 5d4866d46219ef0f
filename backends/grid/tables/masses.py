"""How likely each finish of each race is, in all and in each cell of a grid."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.bounds import enclose
from ....core.budget import Budget
from ....core.distributions.laws import Continuous
from ....core.threads import in_parallel
from ..equations.fields import Field, LowHigh, Memoryless
from ..equations.graph import Delay, Draw, Extent, Node, Race
from ..equations.races import finishing, race_odds
from .cells import Grid
from .convolution import Weights
from .sides import LOWER, POSSIBLE, UPPER, Side


class Masses(NamedTuple):
    """One side's bounds for one field."""

    wins: list[Weights]  # by finish, then by cell: the race ends so, and there
    running: Floats  # by cell: the race is still on at its start


@dataclass(frozen=True)
class Chances:
    """All that one side needs to know about the distributions."""

    masses: dict[Field, Masses]
    odds: dict[tuple[Field, Fraction | None], Floats]  # by field and limit of a `Race`

    @cached_property
    def possible(self) -> Chances:
        """From the upper side's chances, those of the qualitative one."""
        masses = {
            field: Masses([Weights(np.sign(w.values), POSSIBLE) for w in wins], np.sign(running))
            for field, (wins, running) in self.masses.items()
        }
        return Chances(masses, {race: np.sign(odds) for race, odds in self.odds.items()})


class Demand:
    """The chances that some nodes need. They are enclosed before a run, for both sides at once."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.races: set[tuple[Field, Fraction | None]] = set()
        self._draws: set[tuple[Field, Extent]] = set()
        self._delays: dict[object, Delay] = {}  # of each kind, the one that may last longest
        for node in nodes:
            if isinstance(node, Race):
                self.races.add((node.field, node.limit))
            elif isinstance(node, Draw):
                self._draws.add((node.field, node.extent))
            elif isinstance(node, Delay):
                kind = node.field, node.survivor, tuple(axis.extent for axis in node.axes)
                rival = self._delays.get(kind, node)
                self._delays[kind] = max(node, rival, key=lambda delay: delay.limit or math.inf)

    def cells(self, grid: Grid) -> dict[Field, int]:
        """For how many cells the masses of each field are needed."""
        uses = [(field, grid.lengths[extent]) for field, extent in self._draws]
        for node in self._delays.values():
            uses.append((node.field, grid.turns(node) + grid.survivor_cells(node) + 2))
        return dict(sorted(uses, key=lambda use: use[1]))

    def enclose(self, grid: Grid, parts: int, budget: Budget) -> dict[Side, Chances]:
        needed, races = self.cells(grid), list(self.races)
        tasks = [partial(_enclose, field, cells, grid.step) for field, cells in needed.items()]
        masses = in_parallel(tasks, budget)
        odds = in_parallel([partial(race_odds, *race, parts) for race in races], budget)
        return {
            side: Chances(
                {field: both[side] for field, both in zip(needed, masses, strict=True)},
                {race: side.of(*both) for race, both in zip(races, odds, strict=True)},
            )
            for side in (LOWER, UPPER)
        }


def eventful_cells(field: Field, cells: int, step: Fraction) -> tuple[int, int]:
    """Of the first `cells`, the start and end of those in which a runner can expire.

    Floats cannot tell where a support ends on a cell's edge, but fractions can.
    """
    stop = cells if field.latest is None else min(math.ceil(field.latest / step), cells)
    return min([stop, *(runner.support[0] // step for runner in field.runners)]), stop


def parts_per_cell(field: Field, cells: int) -> int:
    """Who is first among several runners is resolved more finely than the grid."""
    return min(max(2**15 // cells, 8), 64) if field.has_rivals else 1


def _enclose(field: Field, cells: int, step: Fraction, budget: Budget) -> dict[Side, Masses]:
    """For this many cells, and the start of one more."""
    start, stop = eventful_cells(field, cells, step)
    wins, running = _between(field, start, stop, step, parts_per_cell(field, cells), budget)
    runner = field.sole_runner
    if isinstance(runner, Continuous) and runner.flat and stop - start > 2:
        _level(wins[0][0, 1:-1], wins[1][0, 1:-1], runner, step)
    found = {}
    for side in (LOWER, UPPER):
        masses, chance = np.zeros((field.finishes, cells)), np.zeros(cells + 1)
        masses[:, start:stop], chance[start : stop + 1] = side.of(*wins), side.of(*running)
        chance[: start + 1] = 1.0
        if field.latest is not None and field.latest <= stop * step:
            chance[stop] = 0.0
        for finish, earliest in enumerate(field.earliest):
            masses[finish, start : earliest // step] = 0.0
        ratio = chance[1] if isinstance(runner, Memoryless) else None
        found[side] = Masses([Weights(each, side, ratio) for each in masses], chance)
    return found


def _between(
    field: Field, start: int, stop: int, step: Fraction, parts: int, budget: Budget
) -> tuple[LowHigh, LowHigh]:
    """`finishing` for the cells from `start` to `stop`, before which no runner can expire."""
    if start == stop:
        return (np.zeros((field.finishes, 0)),) * 2, (np.ones(1),) * 2
    idle = min(start, 1)  # one gap does for all the time before
    edges = np.concatenate([np.zeros(idle), np.arange(start, stop + 1.0)])
    (low, high), (least, most) = finishing(field, edges * float(step), parts, budget)
    return (low[:, idle:], high[:, idle:]), (least[idle:], most[idle:])


def _level(low: Floats, high: Floats, law: Continuous, step: Fraction) -> None:
    """Give the inner cells of a uniform law one enclosure, so that running sums apply."""
    first, last = law.support
    if law.exact and last is not None:
        low[:], high[:] = enclose(step / (last - first))
    else:
        # The true support may end within these cells, so they need not be quite equal.
        low[:], high[:] = low.min(), high.max()
