"""Bounds on a cycle: iterate from the safe side, or guess the fixed point and prove the guess."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ....core.arrays import Floats
from ..tables.cells import Resolution
from ..tables.sides import FLOOR, POSSIBLE, Side
from ..tables.store import Tables
from .anderson import Anderson, history_length
from .schedule import Stage
from .sweeps import Sweep

# Plain iteration goes on while each sweep changes at most this share of what the last one did,
_QUICK, _QUICK_ENOUGH_WHEN_TIMED = 0.3, 0.7
# or while values still travel along an axis, a delay per sweep, which no guess can hasten.
_TRAVELLING, _TRAVELLING_WHEN_TIMED = 0.05, 1e-3
_SHRINKING = 0.999
_WARM_UP = 4
_LONGEST_FALLBACK = 2000
_USUAL_SWEEPS = 200  # the slack that is asked for allows for runs this long
_LOOSEST_SLACK = 1e-3
_NOISE = 1e-14  # of a table's largest entry: what rounding may do to any of them in a sweep


def solve_cycle(
    tables: Tables, stage: Stage, resolution: Resolution, go_on: Callable[[], bool]
) -> int:
    """Leave sound tables for the stage's nodes, whenever it stops. Returns the number of sweeps."""
    side, sweep = tables.side, Sweep(tables, stage)
    cycle = _Cycle(sweep, side, resolution)
    timed = tables.graph.horizon is not None
    history = 16 * sweep.size * (history_length(sweep.size) + 4)

    def plain_will_do(jump: float, ratio: float) -> bool:
        if timed:
            no_room = 2 * history > tables.budget.bytes_left()
            return jump > _TRAVELLING_WHEN_TIMED or ratio < _QUICK_ENOUGH_WHEN_TIMED or no_room
        return jump > _TRAVELLING or ratio < _QUICK or sweep.count < _WARM_UP

    settled = cycle.iterate(lambda *progress: plain_will_do(*progress) and go_on())
    # Cells that never reach the goal keep one another at 1, which looks settled too.
    stuck = side.upper and not timed and cycle.safe.max() == 1
    if (stuck or not settled) and go_on():
        possible = _possible(tables, stage) if side.upper and not timed else np.ones(sweep.size)
        cycle.safe *= possible
        # From below, a guess soon has the right order of magnitude, however small that is.
        guess = np.zeros(sweep.size) if side.upper and not timed else cycle.safe
        proven = not settled and cycle.guess_and_prove(guess, possible, go_on)
        last = sweep.count + (1 if proven else _LONGEST_FALLBACK)
        cycle.iterate(lambda *_: sweep.count < last and go_on())
    return sweep.count


def _possible(tables: Tables, stage: Stage) -> Floats:
    """1 in the cells whose value may be positive, and 0 in the others."""
    flags = Tables(tables.graph, tables.grid, tables.chances.possible, POSSIBLE, tables.budget)
    for node in {node for batch in stage.batches for column in batch.sources for node in column}:
        flags.of[node] = np.asarray(tables.of[node] > 0, np.float64)
    sweep = Sweep(flags, stage)
    possible = np.zeros(sweep.size)
    while not np.array_equal(grown := np.maximum(sweep(possible), possible), possible):
        possible = grown
    return possible


class _Cycle:
    """`safe` is a sound bound on the tables that are fed back, at all times."""

    def __init__(self, sweep: Sweep, side: Side, resolution: Resolution) -> None:
        self._sweep, self._side = sweep, side
        self._slack, self._size = resolution.slack, resolution.size
        self._tighter = np.minimum if side.upper else np.maximum
        self.safe = np.full(sweep.size, side.vacuous)

    def _tolerance(self, values: Floats, largest: Floats) -> Floats:
        """What a sweep may be off: little beside each entry, or beside the value that is sought."""
        return self._slack * (values + np.minimum(largest, self._size)) + _NOISE * largest

    def iterate(self, go_on: Callable[[float, float], bool]) -> bool:
        """True once settled. `go_on` is told the largest jump, and how fast the changes shrink."""
        previous = math.inf
        while True:
            tighter = self._tighter(self._sweep(self.safe), self.safe)
            moves, largest = np.abs(tighter - self.safe), self._sweep.scale(tighter) + FLOOR
            change = float((moves / self._tolerance(tighter, largest)).max())
            self.safe = tighter
            # A slow drift changes little in each sweep too, but that change does not shrink.
            if change == 0 or (change <= 1 and change <= _SHRINKING * previous < math.inf):
                return True
            jump = moves.max() if self._side.upper else (moves / largest).max()
            if not go_on(float(jump), change / previous):
                return False
            previous = change

    def guess_and_prove(self, guess: Floats, possible: Floats, go_on: Callable[[], bool]) -> bool:
        """Seek the fixed point of a sweep that is pushed outward by the tolerance.

        A guess that a sweep moves strictly inward, wherever it is not trivially sound, is a bound:
        at the point where it lay furthest on the wrong side, a sweep could not move it further.
        """
        sweep, side = self._sweep, self._side
        scale, mixer = np.full(sweep.size, FLOOR), Anderson(sweep.size)
        asked, least, since, stalls = self._slack, math.inf, 0, 0
        while go_on() and self._slack <= _LOOSEST_SLACK:
            swept = sweep(guess) * possible
            largest = sweep.scale(np.maximum(swept, guess)) + FLOOR
            if mixer.full or np.abs(np.log(largest / scale)).max() > 1:
                scale = largest
                mixer.forget()
            margin = self._tolerance(swept, scale)
            pushed = np.clip(swept + side.outward * margin, 0.0, possible)
            residual = (pushed - guess) / scale
            inward = swept < guess if side.upper else swept > guess
            if (inward | (guess == side.vacuous) | (possible == 0)).all():
                self.safe = self._tighter(self.safe, swept)
                if (np.abs(pushed - guess) <= margin).all():
                    # What each sweep is off adds up over the sweeps that a run spends on the cycle.
                    tighter = max(asked * _USUAL_SWEEPS / mixer.amplification, _NOISE)
                    if tighter > self._slack / 10 or stalls:
                        return True
                    self._slack, least, since = tighter, math.inf, 0
                    mixer.forget()
                    continue
            distance = float(np.abs(residual).max())
            least, since = (distance, 0) if distance < 0.9 * least else (least, since + 1)
            if since > 3 * mixer.length:
                self._slack *= 30 if stalls else 1
                guess, least, since, stalls = self.safe, math.inf, 0, stalls + 1
                mixer.forget()
                continue
            guess = np.clip(scale * mixer.next(pushed / scale, residual), 0.0, possible)
            trivial = (pushed == side.vacuous) & (np.abs(guess - pushed) < margin)
            guess[trivial] = side.vacuous
        return False
