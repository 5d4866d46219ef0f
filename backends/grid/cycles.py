"""Bounds on a cycle: iterate from the safe side, or guess the fixed point and prove the guess."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...core.arrays import Floats
from .schedule import Stage
from .sides import FLOOR, POSSIBLE, Side
from .sweeps import Sweep
from .tables import Tables

# Plain iteration goes on while each sweep changes at most this share of what the last one did.
_QUICK = 0.3
_SHRINKING = 0.999
_ARRIVED = 1e-3
_WARM_UP = 4
_LONGEST_FALLBACK = 2000
_HISTORY_CELLS = 2**23
_SHORTEST_HISTORY, _LONGEST_HISTORY = 8, 80
_LOOSEST_SLACK = 1e-3


def history_length(size: int) -> int:
    return min(max(_HISTORY_CELLS // size, _SHORTEST_HISTORY), _LONGEST_HISTORY)


def solve_cycle(tables: Tables, stage: Stage, slack: float, go_on: Callable[[], bool]) -> int:
    """Leave sound tables for the stage's nodes, whenever it stops. Returns the number of sweeps."""
    side, sweep = tables.side, Sweep(tables, stage)
    timed = tables.graph.horizon is not None
    history = 16 * sweep.size * (history_length(sweep.size) + 4)

    def plain_will_do(change: float, ratio: float) -> bool:
        if timed:
            # Values travel outward from the time bound, a delay per sweep; no guess hastens that.
            return change > _ARRIVED or ratio < 0.7 or 2 * history > tables.budget.bytes_left()
        return sweep.count < _WARM_UP or ratio < _QUICK

    start = np.full(sweep.size, side.vacuous)
    safe, settled = _iterate(sweep, start, side, slack, lambda *p: plain_will_do(*p) and go_on())
    # Cells that never reach the goal keep one another at 1, which looks settled too.
    stuck = side.upper and not timed and safe.max() == 1
    if (stuck or not settled) and go_on():
        possible = _possible(tables, stage) if side.upper and not timed else np.ones(sweep.size)
        safe *= possible
        # From below, a guess soon has the right order of magnitude, however small that is.
        guess = np.zeros(sweep.size) if side.upper and not timed else safe
        safe, settled = _guess_and_prove(sweep, guess, safe, possible, side, slack, go_on)
        last = sweep.count + (1 if settled else _LONGEST_FALLBACK)
        _iterate(sweep, safe, side, slack, lambda *_: sweep.count < last and go_on())
    return sweep.count


def _tighter(side: Side) -> np.ufunc:
    return np.minimum if side.upper else np.maximum


def _iterate(
    sweep: Sweep, safe: Floats, side: Side, slack: float, go_on: Callable[[float, float], bool]
) -> tuple[Floats, bool]:
    """`go_on` is told the largest relative change, and its ratio to that of the sweep before."""
    previous = math.inf
    while True:
        tighter = _tighter(side)(sweep(safe), safe)
        change = float((np.abs(tighter - safe) / (sweep.scale(tighter) + FLOOR)).max())
        safe = tighter
        # A slow drift changes little in each sweep too, but that change does not shrink.
        if change == 0 or (change <= slack and change <= _SHRINKING * previous < math.inf):
            return safe, True
        if not go_on(change, change / previous):
            return safe, False
        previous = change


def _possible(tables: Tables, stage: Stage) -> Floats:
    """1 in the cells whose value may be positive, and 0 in the others."""
    flags = Tables(tables.graph, tables.grid, POSSIBLE, tables.budget)
    for node in {node for batch in stage.batches for column in batch.sources for node in column}:
        flags.of[node] = np.asarray(tables.of[node] > 0, np.float64)
    sweep = Sweep(flags, stage)
    possible = np.zeros(sweep.size)
    while not np.array_equal(grown := np.maximum(sweep(possible), possible), possible):
        possible = grown
    return possible


def _guess_and_prove(
    sweep: Sweep,
    guess: Floats,
    safe: Floats,
    possible: Floats,
    side: Side,
    slack: float,
    go_on: Callable[[], bool],
) -> tuple[Floats, bool]:
    """Seek the fixed point of a sweep that is pushed outward by `slack`.

    A guess that a sweep moves strictly inward, wherever it is not trivially sound, is a bound: at
    the point where it lay furthest on the wrong side, a sweep could not move it further that way.
    """
    scale = np.full(sweep.size, FLOOR)
    mixer = _Anderson(sweep.size)
    least, since = math.inf, 0
    while go_on() and slack <= _LOOSEST_SLACK:
        swept = sweep(guess) * possible
        size = sweep.scale(np.maximum(swept, guess)) + FLOOR
        if mixer.full or np.abs(np.log(size / scale)).max() > 1:
            scale = size
            mixer.forget()
        margin = slack * scale
        pushed = np.clip(swept + side.outward * margin, 0.0, possible)
        residual = (pushed - guess) / scale
        distance = float(np.abs(residual).max())
        inward = swept < guess if side.upper else swept > guess
        if (inward | (guess == side.vacuous) | (possible == 0)).all():
            safe = _tighter(side)(safe, swept)
            if distance <= slack:
                return safe, True
        least, since = (distance, 0) if distance < 0.9 * least else (least, since + 1)
        if since > 3 * mixer.length:
            slack, least, since = 30 * slack, math.inf, 0
            mixer.forget()
        guess = np.clip(mixer.next(pushed, residual), 0.0, possible)
        trivial = (pushed == side.vacuous) & (np.abs(guess - pushed) < margin)
        guess[trivial] = side.vacuous
    return safe, False


class _Anderson:
    """Anderson acceleration: the mix of recent iterates whose residuals cancel best."""

    def __init__(self, size: int) -> None:
        self.length = history_length(size)
        self._directions = np.empty((self.length, size))  # orthonormal changes of the residual
        self._moves = np.empty((self.length, size))  # the changes of the iterate that go with them
        self._used = 0
        self._last: tuple[Floats, Floats] | None = None

    @property
    def full(self) -> bool:
        return self._used == self.length

    def forget(self) -> None:
        self._used, self._last = 0, None

    def next(self, iterate: Floats, residual: Floats) -> Floats:
        if self._last is not None:
            self._learn(iterate - self._last[0], residual - self._last[1])
        self._last = iterate, residual
        used = self._used
        mixed: Floats = iterate - (self._directions[:used] @ residual) @ self._moves[:used]
        return mixed

    def _learn(self, move: Floats, direction: Floats) -> None:
        used, before = self._used, np.linalg.norm(direction)
        shares = self._directions[:used] @ direction
        direction -= shares @ self._directions[:used]
        length = np.linalg.norm(direction)
        if length <= 1e-7 * before:
            self._used = 0
            return
        self._directions[used] = direction / length
        self._moves[used] = (move - shares @ self._moves[:used]) / length
        self._used += 1
