"""The table of a delay, from the tables of what follows each possible winner.

If the winner is in cell m, a loser from cell c is left in cell c - m - 1 or c - m. So a successor
is first blurred: each cell takes the worse of itself and the one below. Then the cell c of the
result, whose least coordinate is m, is the sum of three cases:

- a runner expires in a cell i before m, and wins;
- a runner expires in cell m too, and the worse winner is assumed;
- no runner expires before the end of cell m, and an axis that is in cell m wins.

Along a diagonal, what follows depends only on m - i. So the cases are laid out in one line, last
case first, and convolved with the runner's masses. Where several axes are in cell m, the diagonal
is computed for each of them, and keeps the worse.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ..equations.graph import Delay
from .cells import Grid
from .convolution import Weights
from .diagonals import (
    Bundle,
    at_starts,
    blurred,
    bundles,
    offer_along,
    read_along,
    spread,
    undecided,
)
from .masses import Masses
from .sides import Side

# The FFT's error scales with the whole line. If the survivor wins less often than this, what it
# then earns may dwarf the result, so that part of the line is convolved with the early masses only.
_RARELY = 0.01


class Operands(NamedTuple):
    """The tables of what follows each finish of the field, and each axis and then the limit.

    They have the axes: node, the delay's own, the remains of the limit, those of the survivor.
    One that a successor does not read has length 1.
    """

    finishes: Sequence[Floats]
    groups: Sequence[Floats]
    late: Sequence[Floats]  # as `groups`, for a survivor that falls beyond its axis


class _Rival(NamedTuple):
    """A finish that can come before the axes: its masses, and its successor, blurred."""

    wins: Weights
    after: Floats

    @property
    def constant(self) -> bool:
        return self.after.size == len(self.after)


def terms_in_sum(node: Delay, grid: Grid) -> int:
    """Bounds the number of roundings that any product in a cell of the delay goes through."""
    return grid.turns(node) + grid.survivor_cells(node) + 4 * node.field.finishes


def delay_tables(
    node: Delay, operands: Operands, count: int, grid: Grid, masses: Masses, side: Side
) -> Floats:
    """For `count` nodes like this one, which has no limit."""
    shape = grid.shape(node)

    def when_lost(table: Floats) -> Floats:
        return blurred(table[..., 0, :], range(1, len(shape) + 2), side)

    rivals = [
        _Rival(wins, when_lost(after))
        for wins, after in zip(masses.wins, operands.finishes, strict=True)
        if wins.start < min(shape)
    ]
    seldom = masses.running[min(shape)] > 1 - _RARELY
    tables = undecided((count, *shape), side) if len(shape) > 1 else None
    for axis, (group, late) in enumerate(zip(operands.groups, operands.late, strict=True)):
        after = when_lost(group)
        late = when_lost(late) if after.shape[-1] > 1 else after
        for bundle in bundles(shape, axis, after.shape[-1]):
            sums = _Sums(bundle, count, at_starts(after, bundle), masses, side)
            lines = sums.total(rivals, at_starts(late, bundle), together=not seldom)
            if tables is None:  # its only diagonal is the table
                tables = lines[:, 0]
            else:
                offer_along(tables, bundle, lines, side)
    assert tables is not None
    return side.finish(tables, terms_in_sum(node, grid))


class _Sums:
    """The values along a bundle of diagonals. `after` is what follows if their axis wins."""

    def __init__(
        self, bundle: Bundle, count: int, after: Floats, masses: Masses, side: Side
    ) -> None:
        self._bundle, self._after, self._masses, self._side = bundle, after, masses, side
        self._rows, self._length = (count, len(bundle.lengths)), bundle.longest

    def total(self, rivals: Sequence[_Rival], late: Floats, together: bool) -> Floats:
        running, length = self._masses.running, self._length
        if self._after.shape[-1] == 1:
            parts = [*map(self._runner_first, rivals), self._after * running[1 : length + 1]]
        elif together and rivals and not rivals[0].constant:
            parts = [self._survivor_anywhere(rivals[0]), *self._survivor_beyond(late)]
        else:
            parts = [self._survivor_later(), *self._survivor_beyond(late)]
            parts += map(self._runner_first, rivals)
        total = spread(parts[0], (*self._rows, length))
        for part in parts[1:]:
            total += part
        return total

    def _runner_first(self, rival: _Rival) -> Floats:
        """The first two cases, for one finish."""
        wins, length = rival.wins, self._length
        if not rival.constant:
            return wins.convolve(self._line(rival, 0), 0, length)
        value = rival.after.reshape(-1, 1, 1)
        sums: Floats = self._side.pick(self._after[..., :1], value) * wins.values[:length]
        if value.any():
            sums += value * wins.before[:length]
        return sums

    def _survivor_later(self) -> Floats:
        """The last case, as far as the survivor's axis reaches."""
        return self._masses.wins[0].correlate(self._after[..., 1:], 1, self._length)

    def _survivor_anywhere(self, rival: _Rival) -> Floats:
        """All three cases, as far as the survivor's axis reaches."""
        tie = self._after.shape[-1] - 1
        lines = self._line(rival, tie)
        lines[..., :tie] = self._after[..., :0:-1]
        return self._masses.wins[0].convolve(lines, tie, self._length)

    def _survivor_beyond(self, late: Floats) -> Iterator[Floats]:
        """The rest of the last case: the survivor may be left beyond its axis, or surely is.

        This stays out of the line, where an unknown value of 1 would set the FFT's error.
        """
        (wins,), running = self._masses
        cells, length = self._after.shape[-1], self._length
        if running[cells] > 0:
            either = self._side.pick(self._after[..., -1:], late)
            for value, chances in ((either, wins.values[cells:]), (late, running[cells + 1 :])):
                if value.any():
                    yield value * chances[:length]

    def _line(self, rival: _Rival, tie: int) -> Floats:
        """Lines with the second case at the index `tie`, and the first case after it."""
        lines = np.empty((*self._rows, tie + self._length))
        read_along(rival.after[..., 0], self._bundle, lines, tie)
        lines[..., tie] = self._side.pick(lines[..., tie], self._after[..., 0])
        return lines
