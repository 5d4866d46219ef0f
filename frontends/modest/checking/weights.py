"""The probabilities that the weights of a `palt` stand for."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.errors import ModelError
from ....core.evaluation.polynomials import constant_of, polynomial, weighted_sum
from ....core.expressions import Expression, literal
from ....core.operators import joined, operation
from ....core.source import Position


def probabilities(weights: Sequence[Expression], position: Position) -> list[Expression]:
    """Each weight divided by the sum. Where the sum is a number, as for p and 1 - p, use that."""
    forms = [polynomial(weight) for weight in weights]
    for weight, form in zip(weights, forms, strict=True):
        if (constant_of(form) or 0) < 0:
            raise ModelError("a weight cannot be negative", weight.position)
    whole = constant_of(weighted_sum((1, form) for form in forms))
    if whole is not None and whole <= 0:
        raise ModelError(f"the weights of this palt sum to {whole}", position)
    # Weights that are all negative must stay so, to be reported, and not cancel their signs.
    divisor = operation("abs", joined("+", weights)) if whole is None else literal(whole)
    result: list[Expression] = []
    for weight, form in zip(weights, forms, strict=True):
        share = constant_of(form)
        if whole and share is not None:
            result.append(literal(1 if share == whole else share / whole, weight.position))
        elif whole == 1:
            result.append(weight)
        else:
            result.append(operation("/", weight, divisor, position=weight.position))
    return result
