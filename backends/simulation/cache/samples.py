"""The resets and laws of a machine as tables, with a buffer of samples for each law."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....core.distributions.draws import Draw
from ....core.distributions.laws import Continuous, Fixed
from ....core.machine.delays import TimerLaw, Undefined
from ....core.machine.machine import Machine
from ..kernel import layout as at
from ..kernel.clock import HIGH, LONGEST_DELAY, PARTS, point
from ..kernel.layout import with_room

# A law's buffer starts small and grows with its use, so that a model may have very many laws.
_SMALLEST_BUFFER, _LARGEST_BUFFER, _GROWTH = 64, 1 << 14, 8
_MOST_BUFFERED = 1 << 22


class Range(NamedTuple):
    least: float
    median: float
    most: float


def simplified(law: TimerLaw) -> TimerLaw:
    """A draw that has only one value is a fixed delay, and ties like one."""
    return (law.as_fixed() or law) if isinstance(law, Draw) else law


class Samples:
    """What is drawn depends only on the batch's seed and on the order in which runs ask."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.laws = np.zeros(8, at.LAW)
        self.clamps = np.zeros((8, 2, PARTS))
        self.values = np.zeros(1 << 12)
        self.resets = np.zeros(64, np.int64)
        self.reset_address = np.zeros(8, np.int64)
        self._unclamped: dict[int, Continuous] = {}
        self._known_laws = self._known_resets = self._resets_end = 0
        self.restart(np.random.default_rng(0))

    def restart(self, generator: np.random.Generator) -> None:
        self._generator = generator
        self._sizes: dict[int, int] = {}
        self._buffered = 0
        self.laws["next"] = self.laws["end"] = 0

    def catch_up(self) -> None:
        """Enter the laws and resets that the machine has met since the last time."""
        laws, resets = self._machine.laws, self._machine.resets
        self.laws, self.clamps = with_room(self.laws, len(laws)), with_room(self.clamps, len(laws))
        for number in range(self._known_laws, len(laws)):
            self._enter_law(number, simplified(laws[number]))
        self.reset_address = with_room(self.reset_address, len(resets))
        for number in range(self._known_resets, len(resets)):
            words = [
                word for timer, law in resets[number] for word in (at.FIRST_TIMER + timer, law)
            ]
            start, end = self._resets_end, self._resets_end + 1 + len(words)
            self.resets = with_room(self.resets, end)
            self.resets[start:end] = [len(resets[number]), *words]
            self.reset_address[number], self._resets_end = start, end
        self._known_laws, self._known_resets = len(laws), len(resets)

    def _enter_law(self, number: int, law: TimerLaw) -> None:
        if isinstance(law, Undefined):
            self.laws["kind"][number] = at.UNDEFINED
        elif isinstance(law, Fixed):
            self.laws["kind"][number], self.clamps[number, 0] = at.FIXED, point(law.delay)
        else:
            assert isinstance(law, Draw)
            self._unclamped[number] = law.unclamped()
            floor, ceiling = law.clamps()
            self.laws["kind"][number] = at.RANDOM
            self.clamps[number, 0] = point(floor)
            self.clamps[number, 1] = (math.inf, 0, 0) if ceiling is None else point(ceiling)
            if not floor and not law.may_be_expired():
                # A positive draw that underflows to 0 must not tie with the present.
                self.clamps[number, 0] = -1.0

    def range_of(self, number: int) -> Range:
        """Roughly where the delays of a law lie."""
        floor, ceiling = self.clamps[number, :, HIGH].tolist()
        if number not in self._unclamped:
            return Range(floor, floor, floor)
        law = self._unclamped[number]
        least, most = (point(end)[HIGH] if end is not None else math.inf for end in law.support)
        median = float(np.median(law.draw(np.random.default_rng(0), _SMALLEST_BUFFER)))
        return Range(*(min(max(time, floor, 0.0), ceiling) for time in (least, median, most)))

    def refill(self, reset: int) -> None:
        """Give every law of the reset at this address enough samples for one step."""
        count = int(self.resets[reset])
        if self._buffered > _MOST_BUFFERED:
            self.restart(self._generator)
        for number in self.resets[reset + 2 : reset + 1 + 2 * count : 2].tolist():
            kind, cursor, end = self.laws[number].item()
            if kind != at.RANDOM or end - cursor >= count:
                continue
            before = self._sizes.get(number, 0)
            size = max(min(before * _GROWTH, _LARGEST_BUFFER), _SMALLEST_BUFFER, 2 * count, before)
            if size > before:
                self._sizes[number] = size
                end = self._buffered = self._buffered + size
                self.values = with_room(self.values, end)
            drawn = self._unclamped[number].draw(self._generator, size)
            np.minimum(drawn, LONGEST_DELAY, out=self.values[end - size : end])
            self.laws[number] = kind, end - size, end
