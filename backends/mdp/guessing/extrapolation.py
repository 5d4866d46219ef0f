"""Anderson acceleration of an iteration on probabilities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Floats
from ....core.kernel import lean_kernel

_MEMORY = 5  # steps
BYTES_PER_VALUE = 12 * _MEMORY + 8
# Keeps the mix finite where the changes are all but dependent.
_RIDGE = 1e-12


class _History(NamedTuple):
    start: Floats  # of the step in hand
    results: Floats  # by slot and value
    changes: NDArray[np.float32]  # likewise


class Extrapolation:
    """Mixes the latest results of an iteration in the way that best cancels their changes."""

    def __init__(self, size: int) -> None:
        shape = _MEMORY, size
        self._history = _History(np.empty(size), np.empty(shape), np.empty(shape, np.float32))
        self._products = np.zeros((_MEMORY, _MEMORY))
        self._steps = 0

    def restart(self, values: Floats) -> None:
        self._history.start[:], self._steps = values, 0

    def improve(self, values: Floats, scale: float) -> float:
        """Replace the result of a step by a better start for the next. Returns the step's size.

        Changes are measured relative to the values plus `scale`.
        """
        slot = self._steps % _MEMORY
        self._steps += 1
        held = min(self._steps, _MEMORY)
        row = np.zeros(held)
        _record(self._history, slot, values, scale, row)
        self._products[slot, :held] = self._products[:held, slot] = row
        sizes, shares = np.sqrt(self._products.diagonal()[:held]), np.eye(held)[slot]
        if (sizes > 0).all():
            angles = self._products[:held, :held] / np.outer(sizes, sizes)
            shares = np.linalg.solve(angles + _RIDGE * np.eye(held), 1 / sizes) / sizes
        _mix(self._history, shares / shares.sum(), values)
        return float(sizes[slot])


@lean_kernel
def _record(history: _History, slot: int, values: Floats, scale: float, products: Floats) -> None:
    """Note a step, and add up the products of its change with those in the first slots."""
    start, results, changes = history
    for at in range(len(values)):
        results[slot, at] = values[at]
        changes[slot, at] = (values[at] - start[at]) / (max(values[at], start[at]) + scale)
        change = np.float64(changes[slot, at])
        for other in range(len(products)):
            products[other] += change * changes[other, at]


@lean_kernel
def _mix(history: _History, shares: Floats, values: Floats) -> None:
    for at in range(len(values)):
        total = 0.0
        for slot in range(len(shares)):
            total += shares[slot] * history.results[slot, at]
        values[at] = history.start[at] = min(max(total, 0.0), 1.0)
