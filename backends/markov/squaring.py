"""Long horizons for small stiff models without choices: square the matrix of a short slice."""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import EPSILON, Floats
from ...core.bounds import Bounds
from ...core.budget import Budget
from .slices import cross
from .uniformised import Uniformised

_MOST_DELAYS = 2500
# Entries are kept above this or at 0, so that no product underflows.
_FLOOR = 1e-150
# The rounding of the first matrix is multiplied most, so its slice is as long as this work allows.
_FIRST_MATRIX_WORK, _LONGEST_FIRST_SLICE = 3e7, 256.0
# A matrix product does about this many multiplications in the time of one sparse one.
_DENSE_SPEED = 15


def squaring_cost(model: Uniformised) -> float:
    """In branches visited; infinite where the method does not apply."""
    size = model.slots - model.nodes
    if model.has_choices or size > _MOST_DELAYS or model.ticks >= 2**899:
        return math.inf
    first = size * (_first_slice(model) + 150) * model.size
    return first + math.log2(model.ticks + 2) * size**3 / _DENSE_SPEED


def _first_slice(model: Uniformised) -> float:
    affordable = _FIRST_MATRIX_WORK / ((model.slots - model.nodes) * model.size)
    return min(max(affordable, 2.0), _LONGEST_FIRST_SLICE)


def square(model: Uniformised, budget: Budget) -> Bounds:
    size = model.slots - model.nodes
    budget.reserve(56 * size * size)
    squarings = max(0, math.ceil(math.log2(model.ticks / _first_slice(model))))
    mean = math.ldexp(model.ticks, -squarings)

    def across(values: Floats, ticks: float, upper: bool) -> Floats:
        padded = np.append(np.zeros(model.nodes), values)
        return cross(model, padded, ticks, _FLOOR, upper, True, budget)[0]

    low, high = (
        np.column_stack([across(unit, mean, upper)[model.nodes :] for unit in np.eye(size)])
        for upper in (False, True)
    )
    slack = (size + 2) * EPSILON
    for done in range(squarings):
        budget.check()
        budget.progress(f"doubling the time span, {done} of {squarings}")
        low, high = _tightened(low, high, slack)
        low, high = low @ low * (1 - slack), high @ high * (1 + slack)
    goal = model.goal - model.nodes
    lower = across(low[:, goal], 0.0, False)[model.initial]
    upper = across(np.minimum(high[:, goal], 1.0), 0.0, True)[model.initial]
    return Bounds(float(lower), float(upper))


def _tightened(low: Floats, high: Floats, slack: float) -> tuple[Floats, Floats]:
    """Rows sum to 1, so the error of an entry close to 1 need not double with each squaring."""
    rows, biggest = np.arange(len(low)), low.argmax(axis=1)
    own_low, own_high = low[rows, biggest], high[rows, biggest]
    low[rows, biggest] = high[rows, biggest] = 0.0
    rest_low, rest_high = low.sum(axis=1) * (1 - slack), high.sum(axis=1) * (1 + slack)
    low[rows, biggest] = np.maximum(own_low, 1 - rest_high - EPSILON)
    high[rows, biggest] = np.minimum(own_high, 1 - rest_low + EPSILON)
    return np.where(low < _FLOOR, 0.0, low), np.clip(high, _FLOOR, 1.0)
