"""Sums of shifted lines, each by the cheapest method that its weights allow.

All but the FFT have the relative error of a literal sum, which `Side.finish` accounts for.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....core.arrays import EPSILON, Floats
from .fourier import Spectrum, padded_slice
from .recurrences import geometric_sums, window_sums
from .sides import FLOOR, Side

# Up to this many entries a matrix product beats the FFT; with many lines, up to 8 times as many.
_SMALL_MATRIX, _LINES_PER_MATRIX, _LARGEST_MATRIX = 2**15, 4, 2**18
_SPECTRA_KEPT = 4


def _support(values: Floats) -> tuple[int, int]:
    """The start and the end of the shortest slice outside which all values are 0."""
    positive = values > 0
    if not positive.any():
        return len(values), len(values)
    return int(positive.argmax()), len(values) - int(positive[::-1].argmax())


class Weights:
    """One side's bounds on the probabilities of consecutive cells.

    If a `ratio` is given, `values[0] * ratio**i` is such a bound for cell i as well.
    """

    def __init__(self, values: Floats, side: Side, ratio: float | None = None) -> None:
        self.values, self._side, self._ratio = values, side, ratio
        self.start, self._stop = _support(values)
        inner = values[self.start + 1 : self._stop - 1]
        self._level = len(inner) > 0 and inner.min() == inner.max()
        self._spectra: dict[tuple[int, int], Spectrum] = {}

    @cached_property
    def before(self) -> Floats:
        """By cell, the sum of the weights before it."""
        return np.concatenate([[0.0], np.cumsum(self.values)])

    def convolve(self, lines: Floats, first: int, count: int) -> Floats:
        """Along the last axis, `result[m]` is the sum of `values[i] * lines[first + m - i]`."""
        shape, rows = (*lines.shape[:-1], count), lines.reshape(-1, lines.shape[-1])
        matrix = min(_SMALL_MATRIX * (1 + len(rows) // _LINES_PER_MATRIX), _LARGEST_MATRIX)
        if self.start >= min(first + count, self._stop):
            return np.zeros(shape)
        if self._ratio is not None and first == 0 and count <= rows.shape[1]:
            return self._by_recurrence(rows, self._ratio, count).reshape(shape)
        if self._level:
            return self._by_window(rows, first, count).reshape(shape)
        if count == 1 or rows.shape[1] * count <= matrix:
            return self._by_matrix(rows, first, count).reshape(shape)
        return self._spectrum(first, count).convolve(rows, first, self._side).reshape(shape)

    def correlate(self, lines: Floats, first: int, count: int) -> Floats:
        """Along the last axis, `result[m]` is the sum of `values[first + m + d] * lines[d]`."""
        return self.convolve(lines[..., ::-1], first + lines.shape[-1] - 1, count)

    def _by_recurrence(self, rows: Floats, ratio: float, count: int) -> Floats:
        # Leaning both factors outward covers the rounding of each step of the recurrence.
        lean = 1 + self._side.outward * 3 * EPSILON
        sums, tiny = np.empty((len(rows), count)), FLOOR if self._side.upper else 0.0
        geometric_sums(np.ascontiguousarray(rows), sums, self.values[0] * lean, ratio * lean, tiny)
        return sums

    def _by_window(self, rows: Floats, first: int, count: int) -> Floats:
        start, last, values = self.start, self._stop - 1, self.values
        sums, weights = (
            np.empty((len(rows), count)),
            (values[last], values[last - 1], values[start]),
        )
        window_sums(np.ascontiguousarray(rows), sums, first - last + 1, last - start - 1, weights)
        return sums

    def _by_matrix(self, rows: Floats, first: int, count: int) -> Floats:
        length = rows.shape[1]
        band = padded_slice(self.values, first - length + 1, length + count - 1)
        matrix = np.ascontiguousarray(sliding_window_view(band, count)[::-1])
        return np.ascontiguousarray(rows) @ matrix

    def _spectrum(self, first: int, count: int) -> Spectrum:
        key = min(first + count, self._stop), count
        if key not in self._spectra:
            if len(self._spectra) == _SPECTRA_KEPT:
                self._spectra.clear()
            self._spectra[key] = Spectrum(self.values[: key[0]], count)
        return self._spectra[key]
