"""The best bounds so far, as every refining engine keeps them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from ..core.bounds import Bounds, Precision
from ..core.budget import Budget


@dataclass
class Best:
    """Every run's bounds are sound, so their intersection is."""

    precision: Precision
    on_bounds: Callable[[Bounds], None]
    engine: str
    bounds: Bounds = field(default_factory=Bounds)
    states: int = 0

    @property
    def enough(self) -> bool:
        return self.precision.met_by(self.bounds)

    def add(self, bounds: Bounds, engine: str, states: int) -> None:
        if bounds.width <= self.bounds.width:
            self.engine, self.states = engine, states
        self.bounds = self.bounds.intersect(bounds)
        assert self.bounds.lower <= self.bounds.upper, "two runs contradict each other"
        self.on_bounds(self.bounds)

    def add_last(self, bounds: Bounds, engine: str, states: int, budget: Budget) -> str:
        """Add bounds that no refinement follows, and say why they are not enough, if so."""
        self.add(bounds, engine, states)
        if self.enough:
            return ""
        budget.check()
        return "the solver cannot narrow the bounds further"

    def excess(self, bounds: Bounds) -> float:
        """How many times too wide these bounds are, on the scale on which refining is linear."""
        precision = self.precision
        if precision.comparison:
            distance = abs((bounds.lower + bounds.upper) / 2 - float(precision.comparison[1]))
            return max(4.0, bounds.width / distance if distance else math.inf)
        if not precision.relative:
            return bounds.width / precision.width
        if not bounds.lower:
            return math.inf
        return math.log(bounds.upper / bounds.lower) / -math.log1p(-min(precision.width, 0.999))
