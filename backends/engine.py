"""How a package in `backends/` offers itself to `--engine`: as `ENGINE`, in its `__init__.py`.

`check --help` imports every such file. So `narrow` imports its work when it is called.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from fractions import Fraction

    from ..core.budget import Budget
    from ..core.flat import Question
    from .best import Best


class Fineness(NamedTuple):
    """With a `mass` or a `step`, an engine runs once. With neither, it refines."""

    mass: Fraction | Mapping[str, Fraction] | None = None
    step: Fraction | None = None

    @property
    def fixed(self) -> bool:
        return self.mass is not None or self.step is not None


class Engine(NamedTuple):
    """`narrow` adds sound bounds to the `Best` until they are enough, and returns what kept it from
    that, if anything. It may raise `Exhausted` at any time. Its model always has timers."""

    name: str
    narrow: Callable[[Question, Fineness, Best, Budget], str]
    options: tuple[str, ...] = ()  # the members of `Fineness` that it obeys
