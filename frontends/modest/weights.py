"""The probabilities that the weights of a `palt` stand for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from ...core.errors import ModelError
from ...core.expressions import Expression, Literal, Operation, literal
from ...core.operators import operation
from ...core.source import Position
from .expressions import total

# A sum of expressions with rational factors. The key None holds its constant part.
Linear = dict[Expression | None, Fraction]


def probabilities(weights: Sequence[Expression], position: Position) -> list[Expression]:
    """Each weight divided by the sum. Where the sum is a number, as for p and 1 - p, use that."""
    forms = [_linear(weight) for weight in weights]
    for weight, form in zip(weights, forms, strict=True):
        if (_number(form) or 0) < 0:
            raise ModelError("a weight cannot be negative", weight.position)
    whole = _number(_sum([(Fraction(1), form) for form in forms]))
    if whole is not None and whole <= 0:
        raise ModelError(f"the weights of this palt sum to {whole}", position)
    divisor = total(weights) if whole is None else literal(whole)
    result: list[Expression] = []
    for weight, form in zip(weights, forms, strict=True):
        share = _number(form)
        if whole and share is not None:
            result.append(literal(1 if share == whole else share / whole, weight.position))
        elif whole == 1:
            result.append(weight)
        else:
            result.append(operation("/", weight, divisor, position=weight.position))
    return result


def constant_sum(weights: Sequence[Expression]) -> Fraction | None:
    return _number(_linear(total(weights)))


def _number(form: Linear) -> Fraction | None:
    return form.get(None, Fraction(0)) if form.keys() <= {None} else None


def _sum(parts: Sequence[tuple[Fraction, Linear]]) -> Linear:
    result: Linear = defaultdict(Fraction)
    for factor, form in parts:
        for term, coefficient in form.items():
            result[term] += factor * coefficient
    return {term: coefficient for term, coefficient in result.items() if coefficient}


def _linear(value: Expression) -> Linear:
    one = Fraction(1)
    if isinstance(value, Literal):
        return {None: Fraction(value.value)}
    if isinstance(value, Operation) and value.operator in ("+", "-", "*", "/"):
        left, right = map(_linear, value.operands)
        if value.operator in "+-":
            return _sum([(one, left), (one if value.operator == "+" else -one, right)])
        if factor := _number(right):
            return _sum([(factor if value.operator == "*" else 1 / factor, left)])
        if value.operator == "*" and (factor := _number(left)):
            return _sum([(factor, right)])
    return {value: one}
