"""Properties. Their operators are expressions, so they nest and compare as JANI allows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .expressions import Expression
from .nodes import Node

Direction = Literal["min", "max"]


@dataclass(frozen=True, slots=True)
class Range(Node):
    lower: Expression | None = None
    upper: Expression | None = None
    lower_exclusive: bool = False
    upper_exclusive: bool = False


@dataclass(frozen=True, slots=True)
class Reward(Node):
    """`value`, summed over each of `accumulate`: "steps", "time" and "exit"."""

    value: Expression
    accumulate: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class RewardBound(Node):
    reward: Reward
    range: Range


@dataclass(frozen=True, slots=True)
class RewardInstant(Node):
    reward: Reward
    instant: Expression


@dataclass(frozen=True, slots=True)
class PathFormula(Expression):
    """`left` U, W or R `right`; or F or G `right`, where `left` is true. All bounds must hold."""

    operator: Literal["U", "W", "R", "F", "G"]
    left: Expression
    right: Expression
    time: Range | None = None
    steps: Range | None = None
    rewards: tuple[RewardBound, ...] = ()


@dataclass(frozen=True, slots=True)
class Probability(Expression):
    direction: Direction
    path: Expression


@dataclass(frozen=True, slots=True)
class PathQuantifier(Expression):
    quantifier: Literal["exists", "forall"]
    path: Expression


@dataclass(frozen=True, slots=True)
class Expectation(Expression):
    """The expected reward until `reach`, or at an instant. Expected time is 1 over "time"."""

    direction: Direction
    reward: Reward
    reach: Expression | None = None
    step_instant: Expression | None = None
    time_instant: Expression | None = None
    reward_instants: tuple[RewardInstant, ...] = ()


@dataclass(frozen=True, slots=True)
class LongRun(Expression):
    """The long-run average (true counts as 1), or with `window` the average over that time."""

    direction: Direction
    reward: Reward
    window: Range | None = None


@dataclass(frozen=True, slots=True)
class StatePredicate(Expression):
    name: Literal["initial", "deadlock", "timelock"]


@dataclass(frozen=True, slots=True)
class Filter(Expression):
    """`values` in `states`, combined by JANI's `function`; "forall" and "exists" are spelt out."""

    function: str
    values: Expression
    states: Expression


@dataclass(frozen=True, slots=True)
class Property(Node):
    """Without a `Filter` at the top, the expression is evaluated in the initial state."""

    name: str
    expression: Expression
