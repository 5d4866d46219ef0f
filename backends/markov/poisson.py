"""Poisson probabilities with proven bounds."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import EPSILON, TINY, Floats

SMALLEST_TAIL = 1e-280


class Weights(NamedTuple):
    """Bounds on the probabilities of 0, 1, 2, ..., or 0 for those that `rest` covers."""

    low: Floats
    high: Floats
    rest: float


@functools.lru_cache(maxsize=128)
def poisson_weights(mean: float, tail: float) -> Weights:
    """The weights left out sum to about `tail` at most."""
    if mean == 0:
        return Weights(np.ones(1), np.ones(1), 0.0)
    depth, mode = 10 - math.log(tail), int(mean)
    last = int(mean + math.sqrt(2 * mean * depth) + depth) + 2
    # From the mode outwards, each weight costs two roundings more than its neighbour.
    before = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    after = np.cumprod(mean / np.arange(mode + 1, last + 1))
    weight = np.concatenate((before, [1.0], after))
    error = (1.01 * np.abs(np.arange(last + 1) - mode) + 4) * EPSILON
    low, high = weight * (1 - error), weight * (1 + error) + TINY
    # Past the last one they fall faster than a geometric series.
    beyond = 1.01 * float(high[-1]) * mean / (last + 1 - mean)
    low, high = low / (math.fsum(high) + beyond), high / math.fsum(low)
    negligible = high < tail / len(high)
    rest = 1.01 * (float(high[negligible].sum()) + beyond)
    low[negligible] = high[negligible] = 0.0
    kept = np.flatnonzero(high)[-1] + 1
    return Weights(low[:kept], high[:kept], rest)
