"""Anderson acceleration of an iteration on probabilities."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Floats
from ....core.kernel import lean_kernel

_MEMORY = 5  # steps
BYTES_PER_VALUE = 12 * _MEMORY + 8
# Keeps the mix finite where the changes are all but dependent.
_RIDGE = 1e-12


class Extrapolation:
    """Mixes the latest results of an iteration in the way that best cancels their changes."""

    def __init__(self, size: int) -> None:
        self._start = np.empty(size)  # of the step in hand
        self._results = np.empty((_MEMORY, size))
        self._changes = np.empty((_MEMORY, size), np.float32)
        self._products = np.zeros((_MEMORY, _MEMORY))
        self._steps = 0

    def restart(self, values: Floats) -> None:
        self._start[:], self._steps = values, 0

    def improve(self, values: Floats, scale: float) -> float:
        """Replace the result of a step by a better start for the next. Returns the step's size.

        Changes are measured relative to the values plus `scale`.
        """
        slot = self._steps % _MEMORY
        self._steps += 1
        held = min(self._steps, _MEMORY)
        self._results[slot] = values
        _relative_change(self._start, values, scale, self._changes[slot])
        # einsum, unlike BLAS, keeps to one thread and to one order of summation.
        row = np.einsum("ij,j->i", self._changes[:held], self._changes[slot], dtype=np.float64)
        self._products[slot, :held] = self._products[:held, slot] = row
        sizes = np.sqrt(self._products.diagonal()[:held])
        if held > 1 and (sizes > 0).all():
            angles = self._products[:held, :held] / np.outer(sizes, sizes)
            mix = np.linalg.solve(angles + _RIDGE * np.eye(held), 1 / sizes) / sizes
            np.einsum("i,ij->j", mix / mix.sum(), self._results[:held], out=values)
            values.clip(0.0, 1.0, out=values)
        self._start[:] = values
        return float(sizes[slot])


@lean_kernel
def _relative_change(old: Floats, new: Floats, scale: float, into: NDArray[np.float32]) -> None:
    for at in range(len(old)):
        into[at] = (new[at] - old[at]) / (max(new[at], old[at]) + scale)
