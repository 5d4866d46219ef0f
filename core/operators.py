"""Building typed operations, and taking them apart. `evaluation` gives their values.

The operators are JANI's, so `-x` is `0 - x` and `/` is real.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from .errors import ModelError
from .expressions import (
    FALSE,
    TRUE,
    ArrayValue,
    Expression,
    Literal,
    Name,
    Operation,
    literal,
    names_in,
)
from .source import Position
from .types import BOOL, INT, REAL, UNKNOWN, ArrayType, OptionType, Type, common_type, is_numeric

LOGICAL = frozenset({"!", "&&", "||", "=>"})
# These evaluate their later operands only if the first asks for it.
SHORT_CIRCUIT = frozenset({"ite", "&&", "||", "=>"})
EQUALITY = frozenset({"==", "!="})
ORDER = frozenset({"<", "<=", ">", ">="})
# The result is an int if all operands are.
ARITHMETIC = frozenset({"+", "-", "*", "%", "min", "max", "abs"})
ROUNDING = frozenset({"floor", "ceil", "trc", "sgn"})
TRIGONOMETRIC = frozenset(
    prefix + name + suffix
    for prefix in ("", "a")
    for name in ("sin", "cos", "tan", "cot", "sec", "csc")
    for suffix in ("", "h")
)
# `log` takes its base second.
REAL_VALUED = frozenset({"/", "pow", "log", "der"}) | TRIGONOMETRIC
# The others: "ite" (condition, then, else), "index" (array, index), "some" and "unwrap".

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def operation(operator: str, *operands: Expression, position: Position | None = None) -> Operation:
    """The typed operation; a `ModelError` if an operand has the wrong type."""
    kind = _result_type(operator, operands, position)
    return Operation(operator, operands, type=kind, position=position)


def _result_type(operator: str, operands: Sequence[Expression], position: Position | None) -> Type:
    def require(operand: Expression, fits: bool, wanted: str) -> None:
        if not fits:
            name = {"ite": "?:", "index": "[]", "unwrap": "!"}.get(operator, operator)
            message = f"'{name}' needs {wanted} here, but this is of type {operand.type}"
            raise ModelError(message, operand.position or position)

    def unify(left: Expression, right: Expression) -> Type:
        kind = common_type(left.type, right.type)
        require(right, kind is not None, f"a value of type {left.type}, like the other one")
        return kind or left.type

    first = operands[0]
    if operator in LOGICAL:
        for operand in operands:
            require(operand, operand.type == BOOL, "a condition")
        return BOOL
    if operator in EQUALITY:
        unify(first, operands[1])
        return BOOL
    if operator == "ite":
        require(first, first.type == BOOL, "a condition")
        return unify(operands[1], operands[2])
    if operator == "some":
        return OptionType(first.type)
    if operator in ("index", "unwrap"):
        container = ArrayType if operator == "index" else OptionType
        require(
            first, isinstance(first.type, container), "an array" if operands[1:] else "an option"
        )
        for index in operands[1:]:
            require(index, index.type == INT, "an int")
        assert isinstance(first.type, ArrayType | OptionType)
        return first.type.element
    for operand in operands:
        require(operand, is_numeric(operand.type), "a number")
    if operator in ARITHMETIC:
        return INT if all(operand.type == INT for operand in operands) else REAL
    if operator in ORDER:
        return BOOL
    if operator in ROUNDING:
        return INT
    assert operator in REAL_VALUED, operator
    return REAL


def array_value(elements: Sequence[Expression], position: Position | None) -> ArrayValue:
    """The typed array; a `ModelError` if its elements have no common type."""
    kind: Type = UNKNOWN
    for element in elements:
        common = common_type(kind, element.type)
        if common is None:
            message = f"this is of type {element.type}, but the elements before it are {kind}"
            raise ModelError(message, element.position)
        kind = common
    return ArrayValue(tuple(elements), type=ArrayType(kind), position=position)


def negation(condition: Expression) -> Expression:
    if condition in (TRUE, FALSE):
        return FALSE if condition == TRUE else TRUE
    if isinstance(condition, Operation) and condition.operator == "!":
        return condition.operands[0]
    return operation("!", condition, position=condition.position)


def negative(number: Expression, position: Position | None) -> Expression:
    if isinstance(number, Literal) and number.type != BOOL:
        return literal(-number.value, position)
    return operation("-", literal(0, position), number, position=position)


def joined(operator: str, operands: Sequence[Expression]) -> Expression:
    """For an associative operator. The tree is balanced, so long lists do not nest deeply."""
    if len(operands) == 1:
        return operands[0]
    middle = (len(operands) + 1) // 2
    left, right = joined(operator, operands[:middle]), joined(operator, operands[middle:])
    return operation(operator, left, right, position=left.position)


def conjunction(conditions: Iterable[Expression]) -> Expression:
    return _junction("&&", TRUE, FALSE, conditions)


def disjunction(conditions: Iterable[Expression]) -> Expression:
    return _junction("||", FALSE, TRUE, conditions)


def _junction(
    operator: str, neutral: Expression, absorbing: Expression, conditions: Iterable[Expression]
) -> Expression:
    parts = [part for part in conditions if part != neutral]
    if absorbing in parts:
        return absorbing
    return joined(operator, parts) if parts else neutral


def parts_of(operator: str, expression: Expression) -> Iterator[Expression]:
    """The operands of a nest of `&&` or `||`, from left to right."""
    pending = [expression]
    while pending:
        part = pending.pop()
        if isinstance(part, Operation) and part.operator == operator:
            pending += part.operands[::-1]
        else:
            yield part


def compared_with(condition: Expression, variable: str) -> tuple[str, Expression] | None:
    """The condition as `variable OPERATOR other`, if the other side does not read the variable."""
    if isinstance(condition, Operation) and condition.operator in MIRRORED:
        operator, (left, right) = condition.operator, condition.operands
        for name, other, relation in ((left, right, operator), (right, left, MIRRORED[operator])):
            if isinstance(name, Name) and name.name == variable and variable not in names_in(other):
                return relation, other
    return None
