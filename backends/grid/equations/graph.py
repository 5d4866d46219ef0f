"""The equations that the grid engine solves: a graph of nodes, each with a table of values.

A node's table has one axis for each unknown remaining time. The graph does not depend on the step.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ....core.distributions.laws import Continuous
from .fields import Field

Group = tuple[tuple[int, int], ...]  # sorted (offset in ticks, timer)


class Extent(NamedTuple):
    """Names the range of an axis: that of this timer's fixed delays, or of its other laws."""

    timer: int
    fixed: bool


class Axis(NamedTuple):
    """One unknown time; each member expires its offset later. None need have offset 0."""

    members: Group
    extent: Extent


class Link(NamedTuple):
    """A node, and for each of its axes which of the reader's axes that is."""

    node: int
    axes: tuple[int, ...] = ()


@dataclass(slots=True)
class Node:
    axes: tuple[Axis, ...]
    links: tuple[Link, ...]

    @property
    def takes_time(self) -> bool:
        return False


@dataclass(slots=True)
class Constant(Node):
    low: float
    high: float


@dataclass(slots=True)
class Choice(Node):
    """The strategy picks a link, knowing every axis."""


@dataclass(slots=True)
class Mix(Node):
    """Each link has an enclosed probability. `rate` encloses that of an exponential wait."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    waits: bool = False
    rate: tuple[float, float] = (0.0, 0.0)

    @property
    def takes_time(self) -> bool:
        return self.waits


@dataclass(slots=True)
class Race(Node):
    """A delay that no timer outlasts, so that only the winner matters.

    It has a link for each finish that can come before the `limit`, then one for that, if any.
    """

    field: Field
    limit: Fraction | None

    @property
    def takes_time(self) -> bool:
        return True


@dataclass(slots=True)
class Draw(Node):
    """Sums out a fresh timer. The first link reads it as one more axis; the second is for a draw
    that falls after the time bound."""

    field: Field
    extent: Extent


@dataclass(slots=True)
class Delay(Node):
    """Time passes until the first of: an axis, the exactly known time `limit`, a runner.

    The links read this node's axes, then one for what remains of `limit`, then one for what
    remains of the `survivor`: the only runner, if its remaining time matters when it loses.
    They are: one per finish of the field, one per axis, one for `limit` if there is one; and with
    a survivor all but its own once more, for when it falls after the time bound.
    """

    field: Field
    limit: Fraction | None
    survivor: Extent | None

    @property
    def takes_time(self) -> bool:
        return True


ONE, ZERO, UNKNOWN = Link(0), Link(1), Link(2)
CONSTANTS = (Constant((), (), 1.0, 1.0), Constant((), (), 0.0, 0.0), Constant((), (), 0.0, 1.0))


@dataclass(frozen=True)
class Graph:
    nodes: list[Node]
    root: int
    maximise: bool
    horizon: Fraction | None
    laws: dict[Extent, set[Continuous]]  # what each kind of axis is drawn from
    longest: dict[Extent, Fraction]  # the longest fixed delay of each other kind of axis
    tick: Fraction  # divides all fixed delays and the time bound; 0 if there are none

    @property
    def needs_grid(self) -> bool:
        return any(isinstance(node, Draw | Delay) for node in self.nodes)
