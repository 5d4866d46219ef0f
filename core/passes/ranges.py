"""Bounds on the value of an int expression, from constants and the types of variables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from ..expressions import Expression, Literal, Name, Operation
from ..network import Variable
from ..types import BOOL, ArrayType, BoundedType, Type
from .folding import fold, free_names

# Inclusive; an end is an int or infinite.
Span = tuple[float, float]
UNBOUNDED: Span = (-math.inf, math.inf)


class Ranges:
    """`relied_on` collects the constants whose present values the answers depend on."""

    def __init__(self, constants: Mapping[str, Literal], variables: Iterable[Variable]) -> None:
        self.constants = {name: value for name, value in constants.items() if value.type != BOOL}
        self.types = {variable.name: variable.type for variable in variables}
        self.relied_on: set[str] = set()

    def of(self, expression: Expression) -> Span:
        folded = fold(expression, self.constants)
        self.relied_on |= free_names(expression).keys() & self.constants.keys()
        return self._of_folded(folded)

    def _of_folded(self, expression: Expression) -> Span:
        if isinstance(expression, Literal):
            return math.floor(expression.value), math.ceil(expression.value)
        if isinstance(declared := self._declared_type(expression), BoundedType):
            low = -math.inf if declared.lower is None else self.of(declared.lower)[0]
            return low, math.inf if declared.upper is None else self.of(declared.upper)[1]
        if not isinstance(expression, Operation):
            return UNBOUNDED
        if expression.operator in ("floor", "ceil", "trc"):
            return self._of_folded(expression.operands[0])
        if expression.operator not in ("+", "-", "*", "%", "min", "max", "ite"):
            return UNBOUNDED
        (a, b), (c, d) = map(self._of_folded, expression.operands[-2:])
        products = [x * y if x and y else 0 for x in (a, b) for y in (c, d)]
        return {
            "+": (a + c, b + d),
            "-": (a - d, b - c),
            "*": (min(products), max(products)),
            "%": (0, max(abs(c), abs(d))),
            "min": (min(a, c), min(b, d)),
            "max": (max(a, c), max(b, d)),
            "ite": (min(a, c), max(b, d)),
        }[expression.operator]

    def _declared_type(self, expression: Expression) -> Type | None:
        if isinstance(expression, Name):
            return self.types.get(expression.name)
        if isinstance(expression, Operation) and expression.operator == "index":
            array = self._declared_type(expression.operands[0])
            return array.element if isinstance(array, ArrayType) else None
        return None
