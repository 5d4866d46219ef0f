"""Sums and products multiplied out. Any other part of an expression counts as an unknown."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction

from ..expressions import Expression, Literal, Operation

# A product of unknowns, each with its exponent.
Product = frozenset[tuple[Expression, int]]
# A sum of products with rational factors other than 0. `ONE` holds its constant part.
Polynomial = dict[Product, Fraction]
ONE: Product = frozenset()
_MAX_TERMS = 256


def polynomial(value: Expression) -> Polynomial:
    if isinstance(value, Literal):
        return {ONE: Fraction(value.value)} if value.value else {}
    if isinstance(value, Operation) and value.operator in ("+", "-", "*", "/"):
        left, right = map(polynomial, value.operands)
        if value.operator in "+-":
            return weighted_sum([(1, left), (1 if value.operator == "+" else -1, right)])
        if factor := constant_of(right):
            return weighted_sum([(factor if value.operator == "*" else 1 / factor, left)])
        if value.operator == "*" and (factor := constant_of(left)):
            return weighted_sum([(factor, right)])
        if value.operator == "*" and len(left) * len(right) <= _MAX_TERMS:
            return weighted_sum(
                (a, {_times(s, t): b}) for s, a in left.items() for t, b in right.items()
            )
    return {frozenset({(value, 1)}): Fraction(1)}


def constant_of(form: Polynomial) -> Fraction | None:
    """Its value, if it has no unknown."""
    return form.get(ONE, Fraction(0)) if form.keys() <= {ONE} else None


def weighted_sum(parts: Iterable[tuple[Fraction | int, Polynomial]]) -> Polynomial:
    result: Polynomial = defaultdict(Fraction)
    for factor, form in parts:
        for term, coefficient in form.items():
            result[term] += factor * coefficient
    return {term: coefficient for term, coefficient in result.items() if coefficient}


def _times(left: Product, right: Product) -> Product:
    return frozenset((Counter(dict(left)) + Counter(dict(right))).items())
