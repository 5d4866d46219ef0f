"""What becomes of times beyond the end of an axis.

On an open axis, the last cell holds every time from its start on. On any other, a draw beyond
the end is late if the axis reaches the time bound, and otherwise its value is unknown.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from ....core.arrays import Floats
from ..equations.graph import Delay, Extent
from .cells import Grid
from .delay import Operands, delay_tables
from .limited_delay import limited_delay_tables
from .masses import Masses
from .sides import Side


def beyond(table: Floats, late: Floats, extent: Extent, grid: Grid, side: Side) -> Floats:
    """The value for a draw beyond the last axis of `table`, with length 1 along that axis."""
    if extent in grid.open or extent not in grid.cut:
        return table[..., -1:]
    return late if grid.spans_horizon(extent) else np.full((1,) * table.ndim, side.vacuous)


def delay_with_tails(
    node: Delay, tables: Sequence[Floats], count: int, grid: Grid, masses: Masses, side: Side
) -> Floats:
    """`tables` are those of the node's links."""
    finishes, groups = node.field.finishes, len(node.axes) + (node.limit is not None)
    wins = late = tables[finishes : finishes + groups]
    if node.survivor:
        pairs = zip(wins, tables[finishes + groups :], strict=True)
        late = [beyond(*pair, node.survivor, grid, side) for pair in pairs]
    operands = Operands(tables[:finishes], wins, late)
    compute = delay_tables if node.limit is None else limited_delay_tables
    result = compute(node, operands, count, grid, masses, side)
    open_axes = [index for index, axis in enumerate(node.axes) if axis.extent in grid.open]
    # Larger sets come later, and so have the last word on the cells that several faces share.
    for size in range(1, len(open_axes) + 1):
        for far in itertools.combinations(open_axes, size):
            face = tuple(slice(-1 if i - 1 in far else 0, None) for i in range(result.ndim))
            unsure = _at_least(operands, far, side)
            result[face] = compute(node, unsure, count, grid, masses, side)[face]
    return result


def _at_least(operands: Operands, far: Sequence[int], side: Side) -> Operands:
    """The successors as they look if the times on these axes are only lower bounds.

    If such a time loses, any greater one may remain. If it seems to win, anything may happen later.
    """

    def or_greater(table: Floats) -> Floats:
        for axis in far:
            table = np.flip(side.pick.accumulate(np.flip(table, axis + 1), axis + 1), axis + 1)
        return table

    extremes = (
        side.pick.reduce(table, axis=tuple(range(1, table.ndim)), keepdims=True)
        for table in itertools.chain(*operands)
    )
    anything = functools.reduce(side.pick, extremes)

    def after_groups(tables: Sequence[Floats]) -> list[Floats]:
        return [anything if axis in far else or_greater(table) for axis, table in enumerate(tables)]

    finishes = [or_greater(table) for table in operands.finishes]
    return Operands(finishes, after_groups(operands.groups), after_groups(operands.late))
