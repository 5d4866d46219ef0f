"""Sums of shifted lines, with the rounding error of the FFT added outward."""

from __future__ import annotations

import math

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ....core.arrays import EPSILON, Floats
from .sides import Side

# Up to this many products per line, a matrix product beats the FFT, and its error is relative.
_DIRECT = 128 * 128
_CELLS_AT_ONCE = 2**16


def fft_error(size: int) -> float:
    """Bounds each entry's error in a convolution, as a multiple of both inputs' 2-norms.

    In radix 2, each stage of the three transforms adds at most (2 + sqrt 5) EPSILON / 2, which
    makes 6.4 EPSILON log2(size). The rest is room for other radices and for rounding the norms.
    """
    return 16 * EPSILON * math.log2(size)


def convolve(lines: Floats, weights: Floats, side: Side) -> Floats:
    """Along the last axis, `result[c]` is the sum of `weights[i] * lines[c - i]`."""
    length = lines.shape[-1]
    weights = np.trim_zeros(weights[:length], "b")
    if not len(weights):
        return np.zeros(lines.shape)
    if length * length <= _DIRECT:
        padded = np.concatenate([np.zeros(length - 1), weights, np.zeros(length - len(weights))])
        return _times(lines, sliding_window_view(padded, length)[::-1])
    return _by_fft(lines, weights, length + len(weights) - 1, slice(0, length), side)


def correlate(lines: Floats, weights: Floats, count: int, side: Side) -> Floats:
    """Along the last axis, `result[m]` is the sum of `weights[m + d] * lines[d]`, for m < count."""
    length = lines.shape[-1]
    weights = weights[: length + count - 1]
    if count == 1 or length * count <= _DIRECT:
        return _times(lines, sliding_window_view(weights, count))
    # What wraps around in a transform of this size lands before the entries that are wanted.
    return _by_fft(lines[..., ::-1], weights, len(weights), slice(length - 1, len(weights)), side)


def _times(lines: Floats, matrix: Floats) -> Floats:
    product = lines.reshape(-1, lines.shape[-1]) @ np.ascontiguousarray(matrix)
    return product.reshape(*lines.shape[:-1], -1)


def _by_fft(lines: Floats, weights: Floats, least_size: int, wanted: slice, side: Side) -> Floats:
    size = scipy.fft.next_fast_len(least_size, real=True)
    spectrum = scipy.fft.rfft(weights, size)
    error = side.outward * fft_error(size) * math.sqrt(np.einsum("i,i", weights, weights))
    rows = lines.reshape(-1, lines.shape[-1])
    result = np.empty((len(rows), wanted.stop - wanted.start))
    block = max(2, _CELLS_AT_ONCE // size)
    for start in range(0, len(rows), block):
        part = rows[start : start + block]
        transformed = scipy.fft.rfft(part, size)
        transformed *= spectrum
        sums = scipy.fft.irfft(transformed, size, overwrite_x=True)[:, wanted]
        norms = np.sqrt(np.einsum("ij,ij->i", part, part))
        np.add(sums, error * norms[:, None], out=result[start : start + block])
    return np.maximum(result, 0.0, out=result).reshape(*lines.shape[:-1], -1)
