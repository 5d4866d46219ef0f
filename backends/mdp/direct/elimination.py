"""State elimination without subtraction (Grassmann, Taksar and Heyman).

A chain's reachability probabilities are quotients of polynomials with non-negative coefficients,
in which every term takes one factor from each row. Changing one row's entries by factors within
[1, f] therefore changes them by at most f, however slowly the chain mixes. Each rounded step of
the elimination is such a change.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import EPSILON, Floats, Indices, Ints
from ....core.budget import Budget
from ....core.graphs.rows import CHUNK, owners, span
from ....core.kernel import inline_kernel, lean_kernel
from ..rows import LOWER, UPPER
from .system import Chain, System

# Elimination gives up when it has done this much work, plus so much for each entry.
_BASE_WORK, _WORK_PER_ENTRY = 30_000_000, 60
_BASE_FILL, _FILL_PER_ENTRY = 1_000_000, 8
_MOST_FILL = 2**30  # entries are numbered in 32 bits
# The product of two numbers above this does not underflow.
_SAFE = 1e-150
# Two columns of gains, then the weight of the exits.
_EXIT = 2


class _Work(NamedTuple):
    reduced: Chain  # row k after eliminating those before it, as probabilities
    extra: Floats
    row: Floats  # the row in hand, spread out
    seen: Indices  # by column: the last row that had it
    earlier: Indices  # a heap of the row's columns that are still to be eliminated
    progress: Ints  # rows done, roundings, underflows


class Eliminator:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.gave_up = False

    def solve(self, chain: Chain, gains: Floats) -> Floats | None:
        result = self.eliminate(chain, np.column_stack((gains, gains)))
        return None if result is None else result[0][:, 0]

    def eliminate(self, chain: Chain, gains: Floats) -> tuple[Floats, float] | None:
        """Solutions for two columns of gains, and for non-negative gains the logarithm of the
        factor by which they may be off. None if the rows fill up."""
        if self.gave_up:
            return None
        size, entries = len(gains), len(chain.column)
        room = min(size * size, _BASE_FILL + _FILL_PER_ENTRY * entries, _MOST_FILL) + size
        self._budget.reserve(12 * room + 50 * size)
        work = _Work(
            Chain(np.zeros(size + 1, np.int32), np.empty(room, np.int32), np.empty(room)),
            np.column_stack((gains, np.zeros(size))),
            np.zeros(size),
            np.full(size, -1, np.int32),
            np.empty(size, np.int32),
            np.zeros(3, np.int64),
        )
        while work.progress[0] < size:
            self._budget.check()
            too_long = work.progress[1] > _BASE_WORK + _WORK_PER_ENTRY * entries
            if too_long or not _reduce_rows(chain, work, CHUNK):
                self.gave_up = True
                return None
        _substitute(work)
        error = math.inf if work.progress[2] else 1.01 * EPSILON * float(work.progress[1])
        return work.extra[:, :_EXIT], error


def chain_bounds(system: System, eliminator: Eliminator) -> Floats | None:
    """Bounds for a system without choices, where the perturbation bound gives any."""
    rows, size = system.rows, len(system.nodes)
    low, high = rows.probabilities()
    if low.min() < _SAFE or ((system.exits > 0) & (system.exits < _SAFE)).any():
        return None
    leaves = rows.target >= size
    row, weight = owners(rows.branch_start)[leaves], high[leaves]
    gains = [np.bincount(row, weight * system.exits[:, side], size) for side in (LOWER, UPPER)]
    chain = Chain(rows.branch_start, rows.target, high)
    if (result := eliminator.eliminate(chain, np.column_stack(gains))) is None:
        return None
    values, error = result
    uncertain = np.maximum.reduceat((high - low) / low, rows.branch_start[:-1])
    error += 1.01 * float(uncertain.sum()) + 8 * EPSILON
    return values * np.exp([-error, error]) if error < 1 else None


@inline_kernel
def _push(heap: Indices, size: int, item: int) -> None:
    while size > 0 and heap[(size - 1) // 2] > item:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = item


@inline_kernel
def _pop(heap: Indices, size: int) -> int:
    """Remove the least item, leaving `size`."""
    least, item, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= item:
            break
        heap[at], at = heap[child], child
    heap[at] = item
    return int(least)


@inline_kernel
def _guard(value: float, progress: Ints) -> float:
    """Count a number whose products could underflow, and flush it before it turns subnormal."""
    if value != 0 and abs(value) < _SAFE:
        progress[2] += 1
        return value if abs(value) > 1e-305 else 0.0
    return value


@lean_kernel
def _reduce_rows(chain: Chain, work: _Work, allowance: int) -> bool:
    """Express further rows by later ones alone. False if there is no room for that."""
    reduced, extra, row, seen, earlier, progress = work
    size, stop = len(row), progress[1] + allowance
    while progress[0] < size and progress[1] < stop:
        current = progress[0]
        first = last = reduced.start[current]
        if first + size - current > len(reduced.column):
            return False
        # The row starts as its own entries; then each earlier column is replaced by its row.
        source, index, factor, waiting = chain, current, 1.0, 0
        while True:
            for entry in span(source.start, index):
                column, weight = source.column[entry], factor * source.weight[entry]
                if column >= size:
                    extra[current, _EXIT] += weight
                elif seen[column] == current:
                    row[column] += weight
                elif column != current:
                    seen[column], row[column] = current, weight
                    if column < current:
                        _push(earlier, waiting, column)
                        waiting += 1
                    else:
                        reduced.column[last] = column
                        last += 1
            progress[1] += source.start[index + 1] - source.start[index] + 5
            if waiting == 0:
                break
            waiting -= 1
            source, index = reduced, _pop(earlier, waiting)
            factor = _guard(row[index], progress)
            for part in range(3):
                extra[current, part] += factor * extra[index, part]
        total = extra[current, _EXIT]
        for at in range(first, last):
            total += row[reduced.column[at]]
        for at in range(first, last):
            reduced.weight[at] = _guard(row[reduced.column[at]] / total, progress)
        for part in range(3):
            extra[current, part] = _guard(extra[current, part] / total, progress)
        reduced.start[current + 1] = last
        progress[0] += 1
        progress[1] += last - first + 3
    return True


@lean_kernel
def _substitute(work: _Work) -> None:
    reduced, values = work.reduced, work.extra
    for current in range(len(values) - 1, -1, -1):
        for part in range(_EXIT):
            value = values[current, part]
            for entry in span(reduced.start, current):
                value += reduced.weight[entry] * values[reduced.column[entry], part]
            values[current, part] = _guard(value, work.progress)
