"""Interval iteration that leaps ahead once it has settled into a geometric series.

A component that is rarely left soon has one slow mode only. Most of the way that remains is then
predictable, and a check proves the prediction. All this stays within a kernel, since an MDP may
have a great many small components.
"""

from __future__ import annotations

from ...core.arrays import Floats
from ...core.kernel import inner_kernel
from .bellman import check_guesses, excess, sweep, update
from .quotient import Quotient
from .rows import LOWER, UPPER, Rows

_BATCH = 2  # sweeps
_FAST_ENOUGH = 0.3  # the factor by which moves shrink per batch
# A leap stops short by a share of the way. That is at least the doubt, which failure raises and
# each batch lowers, and grows with how much the predictions still vary.
_FIRST_DOUBT, _LEAST_DOUBT, _DOUBT_KEPT = 0.02, 1e-3, 0.8
_CAUTION, _MOST_SHORTFALL = 4.0, 0.25


@inner_kernel
def iterate(
    quotient: Quotient,
    first: int,
    bounds: Floats,
    before: Floats,
    maximise: bool,
    tolerance: float,
    relative: bool,
    sweeps: int,
) -> tuple[bool, int]:
    """Whether at most so many sweeps make the bounds narrow enough, and how many it took.

    The component's nodes start at `first`, and the scratch table `before` has a row for each.
    """
    last = first + len(before)
    done, moving = 0, True
    moved, ratio, doubt = 0.0, 0.0, _FIRST_DOUBT
    while excess(quotient.entered, first, last, bounds, tolerance, relative) > 1:
        batch = min(sweeps - done, _BATCH)
        if batch <= 0 or not moving:
            return False, done
        _copy(bounds[first:last], before)
        moving = sweep(quotient.rows, first, last, bounds, maximise, batch)
        done += batch
        moved_before, ratio_before = moved, ratio
        moved = _distance(before, bounds[first:last])
        ratio = moved / moved_before if moved_before > 0 else 0.0
        doubt = max(doubt * _DOUBT_KEPT, _LEAST_DOUBT)
        if _FAST_ENOUGH < ratio < 1:
            shortfall = max(doubt, _CAUTION * abs(ratio - ratio_before) / (1 - ratio))
            if shortfall < _MOST_SHORTFALL:
                stride = (1 - shortfall) * ratio / (1 - ratio)
                if not _leap(quotient.rows, first, bounds, before, maximise, stride):
                    doubt = 1.0
                done, moved = done + 2, 0.0
    return True, done


@inner_kernel
def _leap(
    rows: Rows, first: int, bounds: Floats, saved: Floats, maximise: bool, stride: float
) -> bool:
    """Repeat the move from `saved` to `bounds` so many times, if the result can be proven."""
    own = bounds[first : first + len(saved)]
    for at in range(len(saved)):
        lower, upper = own[at, LOWER], own[at, UPPER]
        own[at, LOWER] = min(lower + stride * (lower - saved[at, LOWER]), upper)
        own[at, UPPER] = max(upper + stride * (upper - saved[at, UPPER]), lower)
        saved[at, LOWER], saved[at, UPPER] = lower, upper
    # After a sweep some nodes equal their update exactly, and so they must again to pass the check.
    for at in range(len(saved)):
        lower, upper = update(rows, first + at, bounds, maximise)
        own[at, LOWER] = min(max(lower, saved[at, LOWER]), saved[at, UPPER])
        own[at, UPPER] = min(max(upper, saved[at, LOWER]), saved[at, UPPER])
    lower_holds, upper_holds = check_guesses(rows, first, bounds, saved, maximise)
    if not (lower_holds and upper_holds):
        _copy(saved, own)
    return lower_holds and upper_holds


@inner_kernel
def _copy(bounds: Floats, into: Floats) -> None:
    for at in range(len(bounds)):
        into[at, LOWER], into[at, UPPER] = bounds[at, LOWER], bounds[at, UPPER]


@inner_kernel
def _distance(wide: Floats, narrow: Floats) -> float:
    total = 0.0
    for at in range(len(wide)):
        total += (narrow[at, LOWER] - wide[at, LOWER]) + (wide[at, UPPER] - narrow[at, UPPER])
    return total
