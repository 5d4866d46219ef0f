"""The diagonals of a table, along which all timers run down together.

Tables come in batches: their first axis counts nodes, not time.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import EPSILON, Flags, Floats, Ints
from ....core.kernel import lean_kernel
from .convolution import convolve
from .sides import FLOOR, Side

_ADD, _MINIMUM, _MAXIMUM = range(3)
_CELLS_AT_ONCE = 2**17
# Neighbouring diagonals are walked together, because they share cache lines.
_ABREAST = 16


class Diagonals(NamedTuple):
    starts: Ints  # flat indices
    lengths: Ints
    stride: int


@functools.lru_cache(maxsize=64)
def _from_face(shape: tuple[int, ...], axis: int) -> Diagonals:
    """The diagonals that start where this axis is 0, in the order of that face's cells."""
    strides = [math.prod(shape[index + 1 :]) for index in range(len(shape))]
    cells = np.indices((*shape[:axis], 1, *shape[axis + 1 :]), sparse=True)
    starts = functools.reduce(np.add, (c * s for c, s in zip(cells, strides, strict=True)))
    lengths = functools.reduce(np.minimum, (n - c for n, c in zip(shape, cells, strict=True)))
    return Diagonals(starts.ravel(), lengths.ravel(), sum(strides))


@functools.lru_cache(maxsize=16)
def _longest_first(shape: tuple[int, ...]) -> Diagonals:
    faces = [_from_face(shape, axis) for axis in range(len(shape))]
    starts, first = np.unique(np.concatenate([face.starts for face in faces]), return_index=True)
    lengths = np.concatenate([face.lengths for face in faces])[first]
    order = np.argsort(-lengths, kind="stable")
    return Diagonals(starts[order], lengths[order], faces[0].stride)


@functools.lru_cache(maxsize=4)
def _interior(shape: tuple[int, ...]) -> Flags:
    inside = np.zeros(shape, np.bool_)
    inside[(slice(1, None),) * len(shape)] = True
    return inside.ravel()


def _flat(tables: Floats) -> Floats:
    return tables.reshape(len(tables), -1)


def _filled(values: Floats, shape: tuple[int, ...]) -> Floats:
    if values.shape == shape:
        return np.require(values, requirements=["C", "W"])
    return np.broadcast_to(values, shape).copy()


def pick_from_face(tables: Floats, axis: int, values: Floats, count: int, side: Side) -> None:
    """Offer `values[u, m]` to the cell `u + m`, for each u on the face of `axis` and m < count."""
    shape = tables.shape[1:]
    if len(shape) == 1:
        tables[:, :count] = values[:, 0]
        return
    full = (len(tables), *shape[:axis], 1, *shape[axis + 1 :], count)
    lines = _filled(values, full).reshape(len(tables), -1, count)
    _put(_flat(tables), lines, *_from_face(shape, axis), _MAXIMUM if side.upper else _MINIMUM)


def add_convolution(tables: Floats, values: Floats, weights: Floats, side: Side) -> None:
    """Add to each cell c the sum of `weights[i] * values[c - i]`, for i below all of c."""
    shape = tables.shape[1:]
    if len(shape) == 1:
        lines = values.copy()
        lines[:, 0] = 0.0
        tables += convolve(lines, weights, side)
        return
    source = _flat(_filled(values, tables.shape))
    starts, lengths, stride = _longest_first(shape)
    done = 0
    while done < len(starts) and lengths[done] > 1:
        length = int(lengths[done])
        part = slice(done, done + max(_ABREAST, _CELLS_AT_ONCE // (length * len(tables))))
        lines = np.zeros((len(tables), len(starts[part]), length))
        _take(source, lines, starts[part], lengths[part], stride)
        lines[..., 0] = 0.0
        _put(
            _flat(tables), convolve(lines, weights, side), starts[part], lengths[part], stride, _ADD
        )
        done = part.stop


def add_geometric(tables: Floats, values: Floats, first: float, ratio: float, side: Side) -> None:
    """`add_convolution` for the weights `first * ratio**i`, in linear time with relative error."""
    shape = tables.shape[1:]
    # Leaning both factors outward covers the rounding of each step of the recurrence.
    lean = 1 + side.outward * 3 * EPSILON
    _recur(
        _flat(tables),
        _flat(_filled(values, tables.shape)),
        np.zeros(math.prod(shape)),
        _interior(shape),
        sum(math.prod(shape[index + 1 :]) for index in range(len(shape))),
        first * lean,
        ratio * lean,
        FLOOR if side.upper else 0.0,
    )


@lean_kernel
def _recur(
    tables: Floats,
    values: Floats,
    sums: Floats,
    interior: Flags,
    stride: int,
    first: float,
    ratio: float,
    instead_of_tiny: float,
) -> None:
    for node in range(len(tables)):
        for cell in range(len(sums)):
            if interior[cell]:
                total = first * values[node, cell] + ratio * sums[cell - stride]
                sums[cell] = instead_of_tiny if 0 < total < FLOOR else total
                tables[node, cell] += sums[cell]


@lean_kernel
def _take(tables: Floats, lines: Floats, starts: Ints, lengths: Ints, stride: int) -> None:
    for node in range(len(tables)):
        for block in range(0, len(starts), _ABREAST):
            for along in range(lines.shape[2]):
                for line in range(block, min(block + _ABREAST, len(starts))):
                    if along < lengths[line]:
                        lines[node, line, along] = tables[node, starts[line] + along * stride]


@lean_kernel
def _put(tables: Floats, lines: Floats, starts: Ints, lengths: Ints, stride: int, how: int) -> None:
    for node in range(len(tables)):
        for block in range(0, len(starts), _ABREAST):
            for along in range(lines.shape[2]):
                for line in range(block, min(block + _ABREAST, len(starts))):
                    if along < lengths[line]:
                        cell = starts[line] + along * stride
                        old, new = tables[node, cell], lines[node, line, along]
                        if how == _ADD:
                            tables[node, cell] = old + new
                        else:
                            tables[node, cell] = min(old, new) if how == _MINIMUM else max(old, new)
