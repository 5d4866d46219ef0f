"""Guesses the fixed point of an iteration from its recent steps. Nothing here needs to be sound."""

from __future__ import annotations

import numpy as np

from ....core.arrays import Floats

_HISTORY_CELLS = 2**22
_SHORTEST_HISTORY, _LONGEST_HISTORY = 8, 80


def history_length(size: int) -> int:
    return min(max(_HISTORY_CELLS // size, _SHORTEST_HISTORY), _LONGEST_HISTORY)


class Anderson:
    """Anderson acceleration: the mix of recent iterates whose residuals cancel best."""

    def __init__(self, size: int) -> None:
        self.length = history_length(size)
        self._directions = np.empty((self.length, size))  # orthonormal changes of the residual
        self._moves = np.empty((self.length, size))  # the changes of the iterate that go with them
        self.amplification = 1.0  # the largest distance per unit of residual that was seen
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
        self.amplification = max(self.amplification, float(np.linalg.norm(self._moves[used])))
        self._used += 1
