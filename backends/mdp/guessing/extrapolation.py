"""Anderson acceleration of an iteration on probabilities."""

from __future__ import annotations

import numpy as np

from ....core.arrays import Floats

_MEMORY = 5  # steps
BYTES_PER_VALUE = 16 * _MEMORY
# Keeps the mix finite where the changes are all but dependent.
_RIDGE = 1e-12


class Extrapolation:
    """Mixes the latest results of an iteration in the way that best cancels their changes."""

    def __init__(self, size: int) -> None:
        self._results, self._changes = np.empty((2, _MEMORY, size))
        self._products = np.zeros((_MEMORY, _MEMORY))
        self._steps = 0

    def improve(self, before: Floats, values: Floats, scale: float) -> float:
        """Improve `values`, which a step made of `before`; the relative size of that step.

        `before` is overwritten, and `scale` is added to the values that changes are relative to.
        """
        slot = self._steps % _MEMORY
        self._steps += 1
        held = min(self._steps, _MEMORY)
        self._results[slot] = values
        change = np.subtract(values, before, out=self._changes[slot])
        change /= np.add(values, scale, out=before)
        # einsum, unlike BLAS, keeps to one thread and to one order of summation.
        row = np.einsum("ij,j->i", self._changes[:held], change)
        self._products[slot, :held] = self._products[:held, slot] = row
        sizes = np.sqrt(self._products.diagonal()[:held])
        if held > 1 and sizes.all() and np.isfinite(sizes).all():
            angles = self._products[:held, :held] / np.outer(sizes, sizes)
            mix = np.linalg.solve(angles + _RIDGE * np.eye(held), 1 / sizes) / sizes
            np.einsum("i,ij->j", mix / mix.sum(), self._results[:held], out=values)
            values.clip(0.0, 1.0, out=values)
        return float(sizes[slot])
