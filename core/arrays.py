"""Array types, and the rounding helpers that keep computed bounds on the safe side."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
# numba compiles a kernel anew for every literal argument, unless it is passed through this.
int64 = cast(Callable[[Any], int], np.int64)

# The relative error of one rounded operation is at most half of this.
EPSILON = 2.0**-52
# Added to an upper bound, this covers whatever underflowed on the way to it.
TINY = 1e-300


def enclose(value: Fraction) -> tuple[float, float]:
    """The nearest floats at or below and at or above an exact value."""
    near = float(value)
    return (
        near if near <= value else math.nextafter(near, -math.inf),
        near if near >= value else math.nextafter(near, math.inf),
    )


def enlarged(table: Ints) -> Ints:
    """Twice as long. The new half takes no memory until it is used."""
    larger = np.zeros(2 * len(table), table.dtype)
    larger[: len(table)] = table
    return larger
