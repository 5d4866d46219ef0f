"""The diagonals of a table, along which all timers run down together.

Tables come in batches: their first axis counts nodes, not time. A table that is read may have
length 1 along any axis, and is then the same all along it.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.kernel import lean_kernel
from .sides import Side

_CELLS_AT_ONCE, _FEWEST_AT_ONCE = 2**16, 16


class Bundle(NamedTuple):
    """Diagonals that are handled together, the longest first."""

    starts: Ints  # by diagonal and axis
    lengths: Ints
    longest: int


@functools.lru_cache(maxsize=32)
def bundles(shape: tuple[int, ...], axis: int, extra: int = 0) -> list[Bundle]:
    """The diagonals that start where `axis` is 0. Each needs room for `extra` more cells."""
    starts = np.indices((*shape[:axis], 1, *shape[axis + 1 :])).reshape(len(shape), -1).T
    lengths = (np.array(shape) - starts).min(axis=1)
    order = np.argsort(-lengths, kind="stable")
    found = []
    while len(order):
        longest = int(lengths[order[0]])
        part, order = np.split(order, [max(_CELLS_AT_ONCE // (longest + extra), _FEWEST_AT_ONCE)])
        found.append(Bundle(starts[part], lengths[part], longest))
    return found


def blurred(tables: Floats, axes: Iterable[int], side: Side) -> Floats:
    """Along each of the axes, every cell takes the worse of itself and the one below."""
    tables = np.ascontiguousarray(tables)
    for axis in axes:
        if tables.shape[axis] > 1:
            source, tables = tables, np.empty(tables.shape)
            cells, below = source.reshape(-1), math.prod(source.shape[axis:][1:])
            # One long pass is quicker than many short ones. It is wrong only on the face.
            side.pick(cells[below:], cells[:-below], out=tables.reshape(-1)[below:])
            tables.swapaxes(0, axis)[0] = source.swapaxes(0, axis)[0]
    return tables


def at_starts(tables: Floats, bundle: Bundle) -> Floats:
    """For tables with one more axis at the end: by node, diagonal and that axis."""
    rows = tables.reshape(len(tables), -1, tables.shape[-1])
    return rows if rows.shape[1] == 1 else rows[:, bundle.starts @ _strides(tables.shape[1:-1])[0]]


def read_along(tables: Floats, bundle: Bundle, lines: Floats, first: int = 0) -> None:
    """Copy each diagonal to `lines[node, diagonal, first:]`, and fill the rest with 0."""
    strides, stride = _strides(tables.shape[1:])
    flat = np.ascontiguousarray(tables).reshape(len(tables), -1)
    _read(flat, bundle.starts @ strides, bundle.lengths, stride, lines, first)


def undecided(shape: tuple[int, ...], side: Side) -> Floats:
    """Tables in which any value that is offered prevails."""
    return np.full(shape, -side.outward * np.inf)


def offer_along(tables: Floats, bundle: Bundle, lines: Floats, side: Side) -> None:
    """Offer `lines[node, diagonal, m]` to cell m of the diagonal, which keeps the worse."""
    strides, stride = _strides(tables.shape[1:])
    flat, starts = tables.reshape(len(tables), -1), bundle.starts @ strides
    full = spread(lines, (len(tables), len(starts), lines.shape[-1]))
    _offer(flat, starts, bundle.lengths, stride, full, side.upper)


def spread(values: Floats, shape: tuple[int, ...]) -> Floats:
    """Contiguous and of this shape; a copy only if need be."""
    if values.shape == shape:
        return np.ascontiguousarray(values)
    return np.broadcast_to(values, shape).copy()


@functools.lru_cache(maxsize=1024)
def _strides(shape: tuple[int, ...]) -> tuple[Ints, int]:
    """The distances between cells in memory: along each axis, and along a diagonal."""
    strides = [math.prod(shape[axis + 1 :]) * (length > 1) for axis, length in enumerate(shape)]
    return np.array(strides, np.int64), sum(strides)


@lean_kernel
def _read(
    tables: Floats, starts: Ints, lengths: Ints, stride: int, lines: Floats, first: int
) -> None:
    for node in range(len(lines)):
        table = tables[min(node, len(tables) - 1)]
        for diagonal in range(len(starts)):
            cells, line = table[starts[diagonal] :], lines[node, diagonal, first:]
            for along in range(lengths[diagonal]):
                line[along] = cells[along * stride]
            for along in range(lengths[diagonal], len(line)):
                line[along] = 0.0


@lean_kernel
def _offer(
    tables: Floats, starts: Ints, lengths: Ints, stride: int, lines: Floats, upper: bool
) -> None:
    for node in range(len(tables)):
        for diagonal in range(len(starts)):
            cells, line = tables[node, starts[diagonal] :], lines[node, diagonal]
            for along in range(min(lengths[diagonal], len(line))):
                old, new = cells[along * stride], line[along]
                cells[along * stride] = max(old, new) if upper else min(old, new)
