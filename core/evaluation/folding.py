"""Exact evaluation of whatever in an expression is constant."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import cast

from ..errors import LimitError, ModelError, SojournError, UnsupportedError
from ..expressions import (
    FALSE,
    TRUE,
    ArrayConstructor,
    ArrayValue,
    Call,
    Empty,
    Expression,
    Literal,
    MathConstant,
    Member,
    Name,
    Operation,
    RecordValue,
    Selection,
    literal,
)
from ..limits import MAX_ARRAY_LENGTH, MAX_NESTED_ARRAY_ELEMENTS
from ..network import Constant, Function
from ..nodes import AnyNode, Node, children, map_children, walk
from ..operators import negation
from ..substitution import Values, entered, free_names, parameter_values, substitute
from ..types import BOOL, INT, is_numeric
from .arithmetic import STRICT_OPERATORS, Enclosure, NoValue, Number, apply, math_constant

# Calls that need more than this are left for the machine, which has limits of its own.
_MAX_CALLS = 20_000
_MAX_CALL_DEPTH = 60


def fold(
    node: AnyNode, constants: Values | None = None, functions: Iterable[Function] = ()
) -> AnyNode:
    """Put in the (already folded) constants and compute what can be computed exactly.

    An operation without a value, such as `1 / 0`, stays as it is, since it may never be reached.
    Calls of `functions`, whose bodies must hold no constants, are evaluated where possible.
    """
    return cast(AnyNode, _Folder(functions).visit(node, constants or {}))


def literal_constants(constants: Iterable[Constant]) -> dict[str, Literal]:
    """The constants that are plain numbers or truth values, whatever the open ones will be."""
    values: dict[str, Literal] = {}
    for constant in constants:
        if constant.value and (value := literal_of(constant.value, values)):
            values[constant.name] = value
    return values


def literal_of(expression: Expression, constants: Values) -> Literal | None:
    """What it folds to, if that is a literal. Errors are left to where the value is needed."""
    try:
        folded = fold(expression, constants)
    except SojournError:
        return None
    return folded if isinstance(folded, Literal) else None


def is_value(expression: Expression) -> bool:
    """Whether this is a literal, or an array, record or option made of literals."""
    if isinstance(expression, Literal | Empty):
        return True
    wraps = isinstance(expression, Operation) and expression.operator == "some"
    return (wraps or isinstance(expression, ArrayValue | RecordValue)) and all(
        is_value(cast(Expression, part)) for part in children(expression)
    )


def number_of(expression: Expression) -> Number | None:
    """The value of a folded expression, irrational or not; None unless it is constant."""
    if isinstance(expression, Literal):
        return expression.value
    if isinstance(expression, MathConstant):
        return math_constant(expression.name)
    if not isinstance(expression, Operation) or expression.operator not in STRICT_OPERATORS:
        return None
    numbers = []
    for operand in expression.operands:
        if (number := number_of(operand)) is None:
            return None
        numbers.append(number)
    try:
        return apply(expression.operator, numbers)
    except NoValue as problem:
        raise problem.at(expression.position) from None


def rational_of(expression: Expression, role: str) -> Fraction:
    """The value of a folded expression that serves as `role`, and so must be a rational."""
    number = number_of(expression)
    if number is None:
        raise ModelError(f"{role} must be constant", expression.position)
    if isinstance(number, Enclosure):
        raise UnsupportedError(f"{role} must be a rational number", expression.position)
    return Fraction(number)


def _typed(value: Expression, like: Expression) -> Expression:
    """A literal takes the type and place of the expression that it replaces."""
    if not isinstance(value, Literal):
        return value
    exact = value.value if like.type in (INT, BOOL) else Fraction(value.value)
    return literal(exact, like.position)


class _Folder:
    def __init__(self, functions: Iterable[Function]) -> None:
        self.declared = functions
        self.calls_left = _MAX_CALLS
        self.elements_left = MAX_NESTED_ARRAY_ELEMENTS
        self.depth = 0
        # Constant expressions that no literal can hold, by id; they are kept alive here.
        self.irrational: dict[int, tuple[Expression, Number]] = {}

    @cached_property
    def functions(self) -> dict[str, Function]:
        """Those that read their parameters only. Unfolding the others may not end."""
        pure = {function.name: function for function in self.declared if not free_names(function)}
        calls = {
            name: {part.function for part in walk(function) if isinstance(part, Call)}
            for name, function in pure.items()
        }
        while impure := [name for name in pure if not calls[name] <= pure.keys()]:
            for name in impure:
                del pure[name]
        return pure

    def visit(self, node: Node, values: Values) -> Node:
        if isinstance(node, Literal):
            return node
        if isinstance(node, Name):
            return self.noted(_typed(values[node.name], node)) if node.name in values else node
        if isinstance(node, MathConstant):
            return self.noted(node)
        if isinstance(node, Operation):
            return self.operation(node, values)
        if isinstance(node, ArrayConstructor):
            return self.constructor(node, values)
        if isinstance(node, Selection):
            node, values = substitute(node, values), {}
        elif isinstance(node, Function):
            function, inner = entered(node, values)
            signature = map_children(replace(function, body=TRUE), lambda c: self.visit(c, values))
            return replace(signature, body=self.expression(function.body, inner))
        node = map_children(node, lambda child: self.visit(child, values))
        if isinstance(node, Member) and isinstance(node.record, RecordValue):
            return _typed(node.record.values[node.record.members.index(node.member)], node)
        return self.call(node) if isinstance(node, Call) else node

    def expression(self, expression: Expression, values: Values) -> Expression:
        return cast(Expression, self.visit(expression, values))

    def operation(self, node: Operation, values: Values) -> Expression:
        if not node.operands:
            return node
        name, first = node.operator, self.expression(node.operands[0], values)
        if isinstance(first, Literal):
            if name == "ite":
                return _typed(self.expression(node.operands[1 if first.value else 2], values), node)
            if name in ("&&", "||", "=>"):
                if first.value == (name == "||"):
                    return literal(name != "&&", node.position)
                return self.expression(node.operands[1], values)
        operands = (first, *[self.expression(operand, values) for operand in node.operands[1:]])
        if any(new is not old for new, old in zip(operands, node.operands, strict=True)):
            node = Operation(name, operands, type=node.type, position=node.position)
        simpler = _simplified(node)
        return self.computed(node) if simpler is node else simpler

    def noted(self, expression: Expression) -> Expression:
        if isinstance(number := _quiet_number(expression), Enclosure):
            self.irrational[id(expression)] = expression, number
        return expression

    def computed(self, node: Operation) -> Expression:
        numbers: list[Number] = []
        for operand in node.operands:
            if isinstance(operand, Literal):
                numbers.append(operand.value)
            elif id(operand) in self.irrational:
                numbers.append(self.irrational[id(operand)][1])
            else:
                return node
        try:
            number = apply(node.operator, numbers) if node.operator in STRICT_OPERATORS else None
        except NoValue:
            return node
        if isinstance(number, Enclosure):
            self.irrational[id(node)] = node, number
        return node if isinstance(number, Enclosure | None) else _typed(literal(number), node)

    def constructor(self, node: ArrayConstructor, values: Values) -> Expression:
        length = self.expression(node.length, values)
        if not isinstance(length, Literal) or length.value < 0:
            node = substitute(node, values)
            return replace(node, length=length, body=self.expression(node.body, {}))
        self.elements_left -= int(length.value)
        if length.value > MAX_ARRAY_LENGTH or self.elements_left < 0:
            message = f"this array is too large: the limit is {MAX_ARRAY_LENGTH:,} elements"
            nested = f"{MAX_NESTED_ARRAY_ELEMENTS:,} over nested arrays"
            raise LimitError(f"{message} ({nested})", node.position)
        inner = dict(values)
        elements = []
        for index in range(int(length.value)):
            inner[node.variable] = literal(index)
            elements.append(self.expression(node.body, inner))
        return ArrayValue(tuple(elements), type=node.type, position=node.position)

    def call(self, node: Call) -> Expression:
        function = self.functions.get(node.function)
        if function is None or self.calls_left <= 0 or not all(map(_is_closed, node.arguments)):
            return node
        if self.depth >= _MAX_CALL_DEPTH:
            self.calls_left = 0
            return node
        self.calls_left -= 1
        self.depth += 1
        result = self.expression(function.body, parameter_values(function, node))
        self.depth -= 1
        return _typed(result, node) if _is_closed(result) else node


def _is_closed(expression: Expression) -> bool:
    return is_value(expression) or _quiet_number(expression) is not None


def _quiet_number(expression: Expression) -> Number | None:
    try:
        return number_of(expression)
    except (ModelError, UnsupportedError):
        return None


def _simplified(node: Operation) -> Expression:
    name, first, last = node.operator, node.operands[0], node.operands[-1]
    if name == "!" and isinstance(first, Literal):
        return literal(not first.value, node.position)
    if name in ("&&", "||", "=>") and isinstance(last, Literal):
        if name == "=>":
            return TRUE if last.value else negation(first)
        return last if last.value == (name == "||") else first
    if name == "index" and isinstance(first, ArrayValue) and isinstance(last, Literal):
        if 0 <= last.value < len(first.elements):
            return _typed(first.elements[int(last.value)], node)
        return node
    if name == "unwrap" and isinstance(first, Operation) and first.operator == "some":
        return _typed(first.operands[0], node)
    if name in ("==", "!=") and not is_numeric(first.type) and is_value(first) and is_value(last):
        return TRUE if (_content(first) == _content(last)) == (name == "==") else FALSE
    return node


def _content(value: Node) -> object:
    return value.value if isinstance(value, Literal) else [*map(_content, children(value))]
