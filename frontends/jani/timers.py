"""How timers are encoded in JANI. The Modest Toolset's encoding is not public: this is a guess.

The model type is "sa". A timer is a variable of type "timer" that starts at 0, a reset assigns to
it, and a guard tests it with `t ≤ 0`. There are no time-progress conditions.
"""

from __future__ import annotations

from ...core.expressions import Expression, is_zero, literal
from ...core.network import ModelType, Variable
from ...core.operators import MIRRORED
from ...core.types import TIMER

MODEL_TYPE: ModelType = "sa"
TYPE_NAME = "timer"
# We declare no feature for timers, but another writer might.
TOLERATED_FEATURES = frozenset({"timers", "stochastic-automata"})


def usual_comparison(
    operator: str, left: Expression, right: Expression
) -> tuple[str, Expression, Expression]:
    """A comparison with a timer. `0 ≥ t` and `t = 0` are read as `t ≤ 0`, likewise negated."""
    if right.type is TIMER and left.type is not TIMER:
        operator, left, right = MIRRORED[operator], right, left
    if is_zero(right):
        operator = {"==": "<=", "!=": ">"}.get(operator, operator)
    return operator, left, right


def written_initial_value(variable: Variable) -> Expression | None:
    """A timer that starts expired says so, lest it be taken to start at any value."""
    return literal(0) if variable.initial is None and variable.type == TIMER else variable.initial
