"""Whether conditions can hold together, by case splitting and Fourier-Motzkin elimination.

Each product of unknowns counts as an unknown of its own. So "no" is a proof, and "yes" is not.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ..expressions import Expression, Literal, Operation
from ..operators import NEGATED
from ..types import BOOL, INT
from .polynomials import ONE, Polynomial, polynomial, weighted_sum

_MAX_STEPS = 3_000
# A condition and the truth value that it should have.
_Claim = tuple[Expression, bool]


class _TooHard(Exception):
    pass


def satisfiable(conditions: Sequence[Expression]) -> bool | None:
    """None if it takes too long to tell."""
    try:
        return _Search().holds([(condition, True) for condition in conditions], [], {}, [])
    except _TooHard:
        return None


class _Search:
    def __init__(self) -> None:
        self.steps_left = _MAX_STEPS

    def _spend(self, steps: int = 1) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise _TooHard

    def holds(
        self,
        claims: list[_Claim],
        choices: list[list[list[_Claim]]],
        truths: dict[Expression, bool],
        constraints: list[Polynomial],
    ) -> bool:
        """Whether all claims, and one option of each choice, fit what is already known.

        Each of the `constraints` is at most 0.
        """
        claims, choices, truths, constraints = [*claims], [*choices], {**truths}, [*constraints]
        while claims:
            self._spend()
            condition, wanted = claims.pop()
            if isinstance(condition, Literal):
                if condition.value != wanted:
                    return False
            elif options := _options(condition, wanted):
                if len(options) == 1:
                    claims += options[0]
                else:
                    choices.append(options)
            elif isinstance(condition, Operation) and condition.operator in NEGATED:
                constraints.append(_constraint(condition, wanted))
            elif truths.setdefault(condition, wanted) != wanted:
                return False
        if not self._feasible(constraints):
            return False
        return not choices or any(
            self.holds(option, choices[1:], truths, constraints) for option in choices[0]
        )

    def _feasible(self, constraints: list[Polynomial]) -> bool:
        while unknown := next((key for row in constraints for key in row if key != ONE), None):
            above = [row for row in constraints if row.get(unknown, 0) > 0]
            below = [row for row in constraints if row.get(unknown, 0) < 0]
            self._spend(1 + len(above) * len(below))
            constraints = [row for row in constraints if unknown not in row]
            constraints += [
                weighted_sum([(1, a), (-a[unknown] / b[unknown], b)]) for a in above for b in below
            ]
        return all(row.get(ONE, 0) <= 0 for row in constraints)


def _options(condition: Expression, wanted: bool) -> list[list[_Claim]]:
    """The ways for a compound condition to get the truth value; none for an atom."""
    if not isinstance(condition, Operation):
        return []
    operator, left, right = condition.operator, condition.operands[0], condition.operands[-1]
    if operator == "!":
        return [[(left, not wanted)]]
    if operator in ("&&", "||", "=>"):
        parts = [(left, wanted != (operator == "=>")), (right, wanted)]
        return [parts] if wanted == (operator == "&&") else [[part] for part in parts]
    if operator not in ("==", "!="):
        return []
    equal = wanted == (operator == "==")
    if left.type == BOOL:
        return [[(left, value), (right, value == equal)] for value in (True, False)]
    parts = [(Operation("<=", pair, type=BOOL), equal) for pair in ((left, right), (right, left))]
    return [parts] if equal else [[part] for part in parts]


def _constraint(comparison: Operation, wanted: bool) -> Polynomial:
    operator = comparison.operator if wanted else NEGATED[comparison.operator]
    small, large = comparison.operands if "<" in operator else comparison.operands[::-1]
    row = weighted_sum([(1, polynomial(small)), (-1, polynomial(large))])
    # Among reals, a strict inequality is weakened to the other kind.
    if "=" not in operator and all(part.type == INT for term in row for part, _ in term):
        unit = Fraction(1, math.lcm(*(factor.denominator for factor in row.values())))
        return weighted_sum([(1, row), (1, {ONE: unit})])
    return row
