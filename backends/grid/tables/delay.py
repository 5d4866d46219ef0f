"""The table of a delay, from the tables of what follows each possible winner.

If the winner is in cell m, a loser from cell c is left in cell c - m - 1 or c - m. So a successor
is first blurred: each cell takes the worse of itself and the one below. Then the cell c of the
result, whose least coordinate is m, is the sum of three cases:

- a runner expires in a cell before m, and wins;
- a runner expires in cell m too, and the worse winner is assumed;
- no runner expires before the end of cell m, and an axis that is in cell m wins.

Operands have the axes: node, the delay's own, the remains of the limit, those of the survivor.
One that a successor does not read has length 1.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....core.arrays import Floats
from ..equations.fields import Memoryless
from ..equations.graph import Delay
from .cells import Grid
from .convolution import correlate
from .diagonals import add_convolution, add_geometric, pick_from_face
from .sides import Side

_LIMIT_AXIS, _SURVIVOR_AXIS = -2, -1


class Operands(NamedTuple):
    """The tables of what follows each finish of the field, and each axis and then the limit."""

    finishes: Sequence[Floats]
    groups: Sequence[Floats]
    late: Sequence[Floats]  # as `groups`, for a survivor that falls beyond its axis


def delay_tables(node: Delay, operands: Operands, count: int, grid: Grid, side: Side) -> Floats:
    return _Evaluation(node, operands, grid, side).tables(count)


def _blurred(table: Floats, axes: Iterable[int], side: Side) -> Floats:
    for axis in axes:
        if table.shape[axis] > 1:
            source, table = table.swapaxes(0, axis), np.empty(table.shape)
            target = table.swapaxes(0, axis)
            target[0] = source[0]
            side.pick(source[1:], source[:-1], out=target[1:])
    return table


def _cells(values: Floats, cells: slice) -> Floats:
    """Part of the last axis, unless the values do not depend on it."""
    return values if values.shape[-1] == 1 else values[..., cells]


class _Evaluation:
    def __init__(self, node: Delay, operands: Operands, grid: Grid, side: Side) -> None:
        self._node, self._side = node, side
        self._shape = grid.shape(node)
        self._own_axes = range(1, len(self._shape) + 1)
        whole, rest = divmod(node.limit or 0, grid.step)
        self._limit_cell = int(whole)
        # On the edge of a cell, the limit shifts tables without blurring them.
        self._on_edge = not rest
        ends = [] if node.limit is None else [self._limit_cell + (not self._on_edge)]
        self._turns = min([*self._shape, *ends])  # the cells in which an axis or runner can win

        self._runner_wins = [self._when_lost(table)[..., 0] for table in operands.finishes]
        self._memoryless = [type(runner) for runner in node.field.runners] == [Memoryless]
        self._group_wins, self._late = operands.groups, operands.late
        self._survivor_cells = grid.lengths[node.survivor] if node.survivor else 0
        needed = self._turns + self._survivor_cells + 2
        self._wins, self._running = grid.masses(node.field, needed, side)

    def tables(self, count: int) -> Floats:
        side = self._side
        tables = np.full((count, *self._shape), -np.inf if side.upper else np.inf)
        early = self._early_wins()
        for axis in range(len(self._shape)):
            pick_from_face(tables, axis, self._axis_wins(axis, early), self._turns, side)
        if self._node.limit is not None and all(self._limit_cell < n for n in self._shape):
            beyond = tables[(slice(None), *(slice(self._limit_cell, None) for _ in self._shape))]
            reached = tuple(slice(0, length) for length in beyond.shape)
            side.pick(beyond, self._limit_wins(early)[..., 0][reached], out=beyond)
        for runner, after in enumerate(self._runner_wins):
            if self._reads_own_axes(after):
                self._add_runner(tables, runner, after)
        return side.finish(tables, self._turns + self._survivor_cells + 4 * len(self._wins))

    def _when_lost(self, table: Floats) -> Floats:
        """A successor, blurred, with the winner's cell in place of the limit's remains."""
        axes = [*self._own_axes, _SURVIVOR_AXIS, *([] if self._on_edge else [_LIMIT_AXIS])]
        table = _blurred(table, axes, self._side)
        if table.shape[_LIMIT_AXIS] == 1:
            return table
        left = self._limit_cell - self._on_edge
        return table[..., left::-1, :][..., : self._turns, :]

    def _reads_own_axes(self, after: Floats) -> bool:
        return any(after.shape[axis] > 1 for axis in self._own_axes)

    def _early_wins(self) -> Floats:
        """By cell m: what runners earn by winning before m, if that reads none of the axes."""
        total = np.zeros((1,) * (len(self._shape) + 2))
        for runner, after in enumerate(self._runner_wins):
            if not self._reads_own_axes(after) and after.any():
                sums = np.zeros((*after.shape[:-1], self._turns + 1))
                np.cumsum(after * self._wins[runner, : self._turns], axis=-1, out=sums[..., 1:])
                total = total + sums
        return total

    def _axis_wins(self, axis: int, early: Floats) -> Floats:
        face = (slice(None),) * (axis + 1) + (slice(0, 1),)
        after = self._when_lost(self._group_wins[axis])
        late = self._when_lost(self._late[axis]) if self._node.survivor else after
        rivals = [rival[face] for rival in self._runner_wins]
        return self._contested(after, late, rivals, slice(0, self._turns), early)

    def _limit_wins(self, early: Floats) -> Floats:
        after, late = self._group_wins[-1], self._late[-1]
        cell = slice(self._limit_cell, self._limit_cell + 1)
        if self._on_edge:
            return self._unopposed(after, late, cell, blurred=False) + _cells(early, cell)
        rivals = [_cells(rival, cell) for rival in self._runner_wins]
        return self._contested(self._when_lost(after), self._when_lost(late), rivals, cell, early)

    def _contested(
        self, after: Floats, late: Floats, rivals: Sequence[Floats], cells: slice, early: Floats
    ) -> Floats:
        """By the cell of a winner that is no runner: the value, runners before it included."""
        total = self._unopposed(after, late, cells, blurred=True) + _cells(early, cells)
        for runner, rival in enumerate(rivals):
            total = total + self._wins[runner, cells] * self._side.pick(after[..., 0], rival)
        return total

    def _unopposed(self, after: Floats, late: Floats, cells: slice, blurred: bool) -> Floats:
        """The part of the value in which every runner expires later than the winner's cell."""

        def shifted(masses: Floats, by: int) -> Floats:
            return masses[cells.start + by : cells.stop + by]

        skip = int(blurred)
        length = after.shape[_SURVIVOR_AXIS]
        if length == 1:
            return after[..., 0] * shifted(self._running, skip)
        masses, count = self._wins[0], cells.stop - cells.start
        weights, lines = masses[cells.start + skip :], after[..., skip:]
        if after.shape[_LIMIT_AXIS] == 1:
            total = correlate(lines[..., 0, :], weights, count, self._side)
        else:
            windows = sliding_window_view(weights, length - skip)[:count]
            total = np.einsum("...md,md->...m", lines, windows)
        if self._running[length] > 0:
            total = total + shifted(self._running, length + skip) * late[..., 0]
            if blurred:
                total = total + shifted(masses, length) * self._side.pick(
                    after[..., -1], late[..., 0]
                )
        return total

    def _add_runner(self, tables: Floats, runner: int, after: Floats) -> None:
        """Add what a runner earns by winning in a cell before those of all the others."""
        cut_short = self._node.limit is not None and self._limit_cell < min(self._shape)
        weights = self._wins[runner, : self._limit_cell if cut_short else self._turns]
        if after.shape[-1] > 1:
            self._add_by_cell(tables, weights, after)
        elif self._memoryless and not cut_short:
            add_geometric(tables, after[..., 0], weights[0], self._running[1], self._side)
        else:
            add_convolution(tables, after[..., 0], weights, self._side)

    def _add_by_cell(self, tables: Floats, weights: Floats, after: Floats) -> None:
        """The successor reads the limit's remains, so it differs from cell to cell."""
        by_cell = np.broadcast_to(np.moveaxis(after, -1, 0).copy(), (self._turns, *tables.shape))
        for cell in np.flatnonzero(weights):
            target = tables[(slice(None), *(slice(cell + 1, None) for _ in self._shape))]
            source = (slice(None), *(slice(1, length - cell) for length in self._shape))
            target += weights[cell] * by_cell[cell][source]
