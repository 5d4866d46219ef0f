"""The probabilities that the weights of a `palt` stand for."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction

from ...core.errors import ModelError
from ...core.expressions import Expression, Literal, Operation, literal
from ...core.operators import operation
from ...core.source import Position
from .expressions import total

# A product of expressions, each with its exponent.
Product = frozenset[tuple[Expression, int]]
# A sum of products with rational factors. The empty product holds its constant part.
Polynomial = dict[Product, Fraction]
_ONE: Product = frozenset()
_MAX_TERMS = 256


def probabilities(weights: Sequence[Expression], position: Position) -> list[Expression]:
    """Each weight divided by the sum. Where the sum is a number, as for p and 1 - p, use that."""
    forms = [_polynomial(weight) for weight in weights]
    for weight, form in zip(weights, forms, strict=True):
        if (_number(form) or 0) < 0:
            raise ModelError("a weight cannot be negative", weight.position)
    whole = _number(_sum([(Fraction(1), form) for form in forms]))
    if whole is not None and whole <= 0:
        raise ModelError(f"the weights of this palt sum to {whole}", position)
    # Weights that are all negative must stay so, to be reported, and not cancel their signs.
    divisor = operation("abs", total(weights)) if whole is None else literal(whole)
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
    return _number(_polynomial(total(weights)))


def _number(form: Polynomial) -> Fraction | None:
    return form.get(_ONE, Fraction(0)) if form.keys() <= {_ONE} else None


def _sum(parts: Sequence[tuple[Fraction, Polynomial]]) -> Polynomial:
    result: Polynomial = defaultdict(Fraction)
    for factor, form in parts:
        for term, coefficient in form.items():
            result[term] += factor * coefficient
    return {term: coefficient for term, coefficient in result.items() if coefficient}


def _polynomial(value: Expression) -> Polynomial:
    one = Fraction(1)
    if isinstance(value, Literal):
        return {_ONE: Fraction(value.value)}
    if isinstance(value, Operation) and value.operator in ("+", "-", "*", "/"):
        left, right = map(_polynomial, value.operands)
        if value.operator in "+-":
            return _sum([(one, left), (one if value.operator == "+" else -one, right)])
        if factor := _number(right):
            return _sum([(factor if value.operator == "*" else 1 / factor, left)])
        if value.operator == "*" and (factor := _number(left)):
            return _sum([(factor, right)])
        if value.operator == "*" and len(left) * len(right) <= _MAX_TERMS:
            return _sum(
                [(a * b, {_times(s, t): one}) for s, a in left.items() for t, b in right.items()]
            )
    return {frozenset({(value, 1)}): one}


def _times(left: Product, right: Product) -> Product:
    return frozenset((Counter(dict(left)) + Counter(dict(right))).items())
