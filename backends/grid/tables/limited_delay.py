"""The table of a delay that ends at an exactly known time, the limit, if nothing comes first.

The cases are those of `delay.py`. But what remains of the limit depends on the winner's own cell,
and not only on how far it is ahead, so they are summed one by one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....core.arrays import Floats
from ..equations.graph import Delay
from .cells import Grid
from .convolution import Weights
from .delay import Operands, terms_in_sum
from .diagonals import at_starts, blurred, bundles, offer_along, read_along, undecided
from .masses import Masses
from .sides import Side

_LIMIT_AXIS, _SURVIVOR_AXIS = -2, -1


def limited_delay_tables(
    node: Delay, operands: Operands, count: int, grid: Grid, masses: Masses, side: Side
) -> Floats:
    """For `count` nodes like this one."""
    tables = _Evaluation(node, operands, grid, masses, side).tables(count)
    return side.finish(tables, terms_in_sum(node, grid))


def _cells(values: Floats, cells: slice) -> Floats:
    """Part of the last axis, unless the values do not depend on it."""
    return values if values.shape[-1] == 1 else values[..., cells]


class _Evaluation:
    def __init__(
        self, node: Delay, operands: Operands, grid: Grid, masses: Masses, side: Side
    ) -> None:
        assert node.limit is not None
        self._node, self._side = node, side
        self._shape, self._turns = grid.shape(node), grid.turns(node)
        self._own_axes = range(1, len(self._shape) + 1)
        self._limit_cell, rest = divmod(node.limit, grid.step)
        # On the edge of a cell, the limit shifts tables without blurring them.
        self._on_edge = not rest
        self._runner_wins = [self._when_lost(table)[..., 0] for table in operands.finishes]
        self._group_wins, self._late = operands.groups, operands.late
        self._wins, self._running = masses

    def tables(self, count: int) -> Floats:
        side, shape = self._side, self._shape
        tables = undecided((count, *shape), side)
        early = self._early_wins()
        for axis in range(len(shape)):
            values = self._axis_wins(axis, early)
            for bundle in bundles(shape, axis):
                offer_along(tables, bundle, at_starts(values, bundle), side)
        if all(self._limit_cell < length for length in shape):
            beyond = tables[(slice(None), *(slice(self._limit_cell, None) for _ in shape))]
            reached = tuple(slice(0, length) for length in beyond.shape)
            side.pick(beyond, self._limit_wins(early)[..., 0][reached], out=beyond)
        for wins, after in zip(self._wins, self._runner_wins, strict=True):
            if self._reads_own_axes(after):
                self._add_runner(tables, wins, after)
        return tables

    def _when_lost(self, table: Floats) -> Floats:
        """A successor, blurred, with the winner's cell in place of the limit's remains."""
        axes = [*self._own_axes, _SURVIVOR_AXIS, *([] if self._on_edge else [_LIMIT_AXIS])]
        table = blurred(table, axes, self._side)
        if table.shape[_LIMIT_AXIS] == 1:
            return table
        left = self._limit_cell - self._on_edge
        return table[..., left::-1, :][..., : self._turns, :]

    def _reads_own_axes(self, after: Floats) -> bool:
        return any(after.shape[axis] > 1 for axis in self._own_axes)

    def _early_wins(self) -> Floats:
        """By cell m: what runners earn by winning before m, if that reads none of the axes."""
        total = np.zeros((1,) * (len(self._shape) + 2))
        for wins, after in zip(self._wins, self._runner_wins, strict=True):
            if not self._reads_own_axes(after) and after.any():
                sums = np.zeros((*after.shape[:-1], self._turns + 1))
                np.cumsum(after * wins.values[: self._turns], axis=-1, out=sums[..., 1:])
                total = total + sums
        return total

    def _axis_wins(self, axis: int, early: Floats) -> Floats:
        face = (slice(None),) * (axis + 1) + (slice(0, 1),)
        after = self._when_lost(self._group_wins[axis])
        late = self._when_lost(self._late[axis]) if self._node.survivor else after
        rivals = [rival[face] for rival in self._runner_wins]
        return np.ascontiguousarray(
            self._contested(after, late, rivals, slice(0, self._turns), early)
        )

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
        for wins, rival in zip(self._wins, rivals, strict=True):
            total = total + wins.values[cells] * self._side.pick(after[..., 0], rival)
        return total

    def _unopposed(self, after: Floats, late: Floats, cells: slice, blurred: bool) -> Floats:
        """The part of the value in which every runner expires later than the winner's cell."""

        def shifted(masses: Floats, by: int) -> Floats:
            return masses[cells.start + by : cells.stop + by]

        skip = int(blurred)
        length = after.shape[_SURVIVOR_AXIS]
        if length == 1:
            return after[..., 0] * shifted(self._running, skip)
        wins, count, lines = self._wins[0], cells.stop - cells.start, after[..., skip:]
        if after.shape[_LIMIT_AXIS] == 1:
            total = wins.correlate(lines[..., 0, :], cells.start + skip, count)
        else:
            windows = sliding_window_view(wins.values[cells.start + skip :], length - skip)[:count]
            total = np.einsum("...md,md->...m", lines, windows)
        if self._running[length] > 0:
            total = total + shifted(self._running, length + skip) * late[..., 0]
            if blurred:
                either = self._side.pick(after[..., -1], late[..., 0])
                total = total + shifted(wins.values, length) * either
        return total

    def _add_runner(self, tables: Floats, wins: Weights, after: Floats) -> None:
        """Add what a runner earns by winning in a cell before those of all the others."""
        early = wins.values[: min(self._limit_cell, self._turns)]
        if after.shape[-1] > 1:
            self._add_by_cell(tables, early, after)
        else:
            cut_short = self._limit_cell < min(self._shape)
            self._add_by_diagonal(tables, Weights(early, self._side) if cut_short else wins, after)

    def _add_by_cell(self, tables: Floats, weights: Floats, after: Floats) -> None:
        """The successor reads the limit's remains, so it differs from cell to cell."""
        by_cell = np.broadcast_to(np.moveaxis(after, -1, 0).copy(), (self._turns, *tables.shape))
        for cell in np.flatnonzero(weights):
            target = tables[(slice(None), *(slice(cell + 1, None) for _ in self._shape))]
            source = (slice(None), *(slice(1, length - cell) for length in self._shape))
            target += weights[cell] * by_cell[cell][source]

    def _add_by_diagonal(self, tables: Floats, wins: Weights, after: Floats) -> None:
        sums = undecided(tables.shape, self._side)
        for axis in range(len(self._shape)):
            for bundle in bundles(self._shape, axis):
                lines = np.empty((len(after), len(bundle.lengths), bundle.longest))
                read_along(after[..., 0], bundle, lines)
                lines[..., 0] = 0.0  # a tie is counted already
                offer_along(sums, bundle, wins.convolve(lines, 0, bundle.longest), self._side)
        tables += sums
