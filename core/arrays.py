"""Array types, arrays that grow, and rounding that keeps computed bounds on the safe side."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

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


class Column:
    """An array that grows in place, so that it is never in memory twice."""

    def __init__(self, kind: DTypeLike, first: ArrayLike = ()) -> None:
        self._kind = np.dtype(kind)
        self._bytes = bytearray()
        self.extend(first)

    def __len__(self) -> int:
        return len(self._bytes) // self._kind.itemsize

    def extend(self, values: ArrayLike) -> None:
        self._bytes += np.ascontiguousarray(values, self._kind).data

    def array(self, length: int | None = None) -> NDArray[Any]:
        """A column that was never extended gives `length` zeros, which take no memory."""
        if length is not None and not self._bytes:
            return np.zeros(length, self._kind)
        return np.frombuffer(self._bytes, self._kind)
