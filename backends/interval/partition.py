"""How finely the user wants each timer's range cut into intervals."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...core.errors import UsageError, suggestion

DEFAULT_MASS = Fraction(1, 10)


@dataclass(frozen=True, slots=True)
class Partition:
    """Intervals of probability `mass` (for all timers, or by name), or of width `step`."""

    mass: Fraction | Mapping[str, Fraction] | None = None
    step: Fraction | None = None

    def __post_init__(self) -> None:
        if self.mass is not None and self.step is not None:
            raise UsageError("intervals are given by a mass or by a step, not by both")
        if self.step is not None and not self.step > 0:
            raise UsageError(f"the step must be above 0, but is {self.step}")
        for mass in self.mass.values() if isinstance(self.mass, Mapping) else [self.mass]:
            if mass is not None and not 0 < mass <= 1:
                raise UsageError(f"a mass must be above 0 and at most 1, but is {mass}")

    @property
    def default_mass(self) -> Fraction:
        """The mass for timers that are not named."""
        return DEFAULT_MASS if self.mass is None or isinstance(self.mass, Mapping) else self.mass

    def masses(self, timers: Sequence[str]) -> list[Fraction]:
        """The mass of each timer. A full name goes before a bare one, which may fit several."""
        named = self.mass if isinstance(self.mass, Mapping) else {}
        known = {name for timer in timers for name in _names(timer)}
        for name in named:
            if name not in known:
                listing = f"its timers are {', '.join(timers)}" if timers else "it has no timers"
                raise UsageError(
                    f"a mass is given for '{name}', but the model has no such timer",
                    hint=suggestion(name, sorted(known)) or listing,
                )
        return [
            next((named[name] for name in _names(timer) if name in named), self.default_mass)
            for timer in timers
        ]


def _names(timer: str) -> tuple[str, ...]:
    """Its full name; without the automaton; and without an index or a number that sets it apart."""
    bare = timer.rpartition(".")[2]
    return timer, bare, re.sub(r"(_\d+)?(\[\d+\])*$", "", bare)
