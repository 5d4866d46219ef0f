"""The two tables of every node, and how each resolves doubt and rounding against itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.arrays import EPSILON, Floats
from ....core.kernel import lean_kernel

# Smaller numbers become 0 in a lower table and this in an upper one, so no product underflows.
FLOOR = 1e-100


@dataclass(frozen=True)
class Side:
    upper: bool
    # Only whether a value may be positive: 1 if so, else 0.
    qualitative: bool = False

    @property
    def pick(self) -> np.ufunc:
        """Of two possible values, the one that keeps this side sound."""
        return np.maximum if self.upper else np.minimum

    @property
    def outward(self) -> float:
        return 1.0 if self.upper else -1.0

    @property
    def vacuous(self) -> float:
        """The bound that holds for any probability."""
        return 1.0 if self.upper else 0.0

    def of(self, low: Floats, high: Floats) -> Floats:
        """This side's end of enclosed probabilities."""
        if self.qualitative:
            return (high > 0).astype(np.float64)
        if self.upper:
            return np.where(high > 0, np.maximum(high, FLOOR), 0.0)
        return np.where(low >= FLOOR, low, 0.0)

    def finish(self, table: Floats, terms: int) -> Floats:
        """Account, in place, for the rounding in a sum of this many non-negative products."""
        if self.qualitative:
            return np.greater(table, 0.5, out=table, casting="unsafe")
        factor = 1 + self.outward * (terms + 8) * EPSILON
        _scale_and_clip(table.reshape(-1), factor, FLOOR if self.upper else 0.0)
        return table


LOWER, UPPER, POSSIBLE = Side(False), Side(True), Side(True, qualitative=True)


@lean_kernel
def _scale_and_clip(values: Floats, factor: float, instead_of_tiny: float) -> None:
    for index in range(len(values)):
        value = min(values[index] * factor, 1.0)
        values[index] = instead_of_tiny if 0 < value < FLOOR else value
