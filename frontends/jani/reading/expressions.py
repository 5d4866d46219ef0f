"""JANI expressions and types, with names resolved and types checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import field, replace
from fractions import Fraction

from ....core.distributions.catalogue import sample
from ....core.errors import ModelError, suggestion, too_deep
from ....core.expressions import (
    ArrayConstructor,
    Call,
    Empty,
    Expression,
    Literal,
    MathConstant,
    Member,
    Name,
    Operation,
    RecordValue,
    Sample,
    Selection,
    literal,
)
from ....core.limits import MAX_NESTING
from ....core.operators import ARITHMETIC, MIRRORED, array_value, operation
from ....core.records import record
from ....core.source import Position
from ....core.types import (
    BOOL,
    CLOCK,
    CONTINUOUS,
    INT,
    REAL,
    TIMER,
    UNKNOWN,
    ArrayType,
    BoundedType,
    OptionType,
    RecordType,
    Type,
    assignable,
    plain,
)
from ... import fig_distributions
from .. import selections, timers
from ..vocabulary import BINARY, UNARY, Json, JsonObject
from .schema import Structure, operator_definitions

_BASIC_TYPES = {kind.name: kind for kind in (BOOL, INT, REAL, CLOCK, CONTINUOUS)} | {
    timers.TYPE_NAME: TIMER
}
_COMPOUND_TYPES = {
    "bounded": "bounded-type",
    "array": "container-type",
    "option": "container-type",
    "datatype": "datatype-type",
}
_LITERAL_TYPES = {bool: BOOL, int: INT, Fraction: REAL}


@record
class Signature:
    parameters: tuple[Type, ...]
    result: Type


@record
class Scope:
    """What an expression may use. `hidden` says why other declared names are out of reach."""

    names: Mapping[str, Type]
    functions: Mapping[str, Signature]
    hidden: Mapping[str, str] = field(default_factory=dict)
    may_draw: bool = False

    def binding(self, names: Mapping[str, Type]) -> Scope:
        return replace(self, names={**self.names, **names})


class ExpressionReader(Structure):
    """Reads state expressions. `datatypes` gives the plain type of each datatype's members."""

    def __init__(self, structure: Structure, datatypes: Mapping[str, Mapping[str, Type]]) -> None:
        super().__init__(structure.source)
        self.datatypes = datatypes
        self._result_types: dict[tuple[str, int, int], Type] = {}
        self.readers: dict[str, Callable[[JsonObject, str, Scope], Expression]] = {
            "binary": self._binary,
            "unary": self._unary,
            "conditional": self._conditional,
            "derivative": self._derivative,
            "array-access": self._array_access,
            "array-value": self._array_value,
            "array-constructor": self._array_constructor,
            "member-access": self._member_access,
            "datatype-value": self._datatype_value,
            "empty-option": self._empty_option,
            "call": self._call,
            "selection": self._selection,
        }

    def expression(self, node: Json, path: str, scope: Scope) -> Expression:
        kind = node.__class__
        if kind is str:
            declared = scope.names.get(node)
            if declared is None:
                raise self._unknown_name(node, path, scope)
            return Name(node, type=declared, position=Position(self.source, 0, 0, 1, path))
        if kind is not dict:
            if kind not in _LITERAL_TYPES:
                raise self.fault(node, "expression", path)
            position = Position(self.source, 0, 0, 1, path)
            return Literal(node, type=_LITERAL_TYPES[kind], position=position)
        if len(path) > MAX_NESTING:
            self._check_depth(path)
        operator = node.get("op")
        if operator.__class__ is not str:
            return self._without_operator(node, path, scope)
        if len(node) == 3 and operator in BINARY and "left" in node and "right" in node:
            return self._binary(node, path, scope)  # most of any large model
        definition = operator_definitions().get(operator)
        if definition is None:
            raise self.fault(node, "expression", path)
        if definition not in self.readers:
            raise ModelError(f"'{operator}' may only be used in a property", self.at(path))
        return self.readers[definition](self.checked(node, definition, path), path, scope)

    def member(self, parent: JsonObject, key: str, path: str, scope: Scope) -> Expression:
        return self.expression(parent[key], f"{path}.{key}", scope)

    def typed(
        self, parent: JsonObject, key: str, path: str, scope: Scope, wanted: Type
    ) -> Expression:
        """The member `key`, which must fit the plain type `wanted`."""
        value = self.expression(parent[key], f"{path}.{key}", scope)
        kind = value.type
        if kind is wanted or (wanted is REAL and kind is INT) or (wanted is TIMER and kind is REAL):
            return value
        return _converted(value, wanted)

    def optional(
        self, parent: JsonObject, key: str, path: str, scope: Scope, wanted: Type
    ) -> Expression | None:
        return self.typed(parent, key, path, scope, wanted) if key in parent else None

    def declared_type(self, node: Json, path: str, constants: Scope | None) -> Type:
        """A type; its plain form if no scope for the bounds is given."""
        if isinstance(node, str) and node in _BASIC_TYPES:
            return _BASIC_TYPES[node]
        kind = node.get("kind") if isinstance(node, dict) else None
        if not isinstance(kind, str) or kind not in _COMPOUND_TYPES:
            raise self.fault(node, "type", path)
        self.checked(node, _COMPOUND_TYPES[kind], path)
        self._check_depth(path)
        if kind == "datatype":
            self._members_of(node["ref"], f"{path}.ref")
            return RecordType(node["ref"], position=self.at(path))
        if kind != "bounded":
            element = self.declared_type(node["base"], f"{path}.base", constants)
            return (ArrayType if kind == "array" else OptionType)(element, position=self.at(path))
        base = _BASIC_TYPES[node["base"]]
        if constants is None:
            return base
        lower = self.optional(node, "lower-bound", path, constants, base)
        upper = self.optional(node, "upper-bound", path, constants, base)
        if lower is None and upper is None:
            return base
        return BoundedType(base, lower, upper, position=self.at(path))

    def _check_depth(self, path: str) -> None:
        if path.count(".") > MAX_NESTING:
            raise too_deep(self.at(".".join(path.split(".")[:8])))

    def _unknown_name(self, name: str, path: str, scope: Scope) -> ModelError:
        if name in scope.hidden:
            return ModelError(f"'{name}' {scope.hidden[name]}", self.at(path))
        message = f"there is no variable or constant '{name}'"
        return ModelError(message, self.at(path), suggestion(name, scope.names))

    def _without_operator(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        position = self.at(path)
        if "distribution" in node:
            name = self.checked(node, "sample", path)["distribution"]
            self._require_drawing(scope, "a sample", path)
            arguments = self._list(node, "args", path, scope)
            if name in fig_distributions.DISTRIBUTIONS:
                return fig_distributions.draw(name, arguments, position)
            return sample(name, arguments, position)
        if "constant" not in node:
            raise self.fault(node, "expression", path)
        name = self.checked(node, "math-constant", path)["constant"]
        return MathConstant("e" if name == "e" else "pi", type=REAL, position=position)

    def _require_drawing(self, scope: Scope, what: str, path: str) -> None:
        if not scope.may_draw:
            message = f"{what} may only be used in the value of an assignment or a variable"
            raise ModelError(message, self.at(path))

    def _list(self, parent: JsonObject, key: str, path: str, scope: Scope) -> list[Expression]:
        nodes = enumerate(parent.get(key, ()))
        return [self.expression(node, f"{path}.{key}[{i}]", scope) for i, node in nodes]

    def _binary(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        operator = BINARY[node["op"]]
        left = self.expression(node["left"], path + ".left", scope)
        right = self.expression(node["right"], path + ".right", scope)
        position = Position(self.source, 0, 0, 1, path)
        if (left.type is TIMER or right.type is TIMER) and operator in MIRRORED:
            operator, left, right = timers.usual_comparison(operator, left, right)
        key = (operator, id(left.type), id(right.type))
        known = self._result_types.get(key)
        if known is not None:
            return Operation(operator, (left, right), type=known, position=position)
        result = operation(operator, left, right, position=position)
        # Only these four objects are sure to outlive the table that holds their identity.
        if {key[1], key[2]} <= {id(BOOL), id(INT), id(REAL), id(TIMER)}:
            self._result_types[key] = result.type
        return result

    def _unary(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        operand = self.member(node, "exp", path, scope)
        if node["op"] == "trc" and isinstance(operand, Sample) and operand.type == INT:
            return operand
        if node["op"] == "trc" and (whole := selections.as_int_selection(operand)):
            return whole
        return operation(UNARY[node["op"]], operand, position=self.at(path))

    def _conditional(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        parts = [self.member(node, key, path, scope) for key in ("if", "then", "else")]
        return operation("ite", *parts, position=self.at(path))

    def _derivative(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        return operation("der", self.member(node, "var", path, scope), position=self.at(path))

    def _array_access(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        array = self.member(node, "exp", path, scope)
        index = self.typed(node, "index", path, scope, INT)
        return operation("index", array, index, position=self.at(path))

    def _array_value(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        return array_value(self._list(node, "elements", path, scope), self.at(path))

    def _array_constructor(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        length = self.typed(node, "length", path, scope, INT)
        body = self.member(node, "exp", path, scope.binding({node["var"]: INT}))
        kind = ArrayType(body.type)
        return ArrayConstructor(node["var"], length, body, type=kind, position=self.at(path))

    def _members_of(self, datatype: str, path: str) -> Mapping[str, Type]:
        if datatype not in self.datatypes:
            hint = suggestion(datatype, self.datatypes)
            raise ModelError(f"there is no datatype '{datatype}'", self.at(path), hint)
        return self.datatypes[datatype]

    def _member_type(self, datatype: str, node: JsonObject, path: str) -> Type:
        members, name = self.datatypes[datatype], node["member"]
        if name not in members:
            message = f"the datatype '{datatype}' has no member '{name}'"
            raise ModelError(message, self.at(f"{path}.member"), suggestion(name, members))
        return members[name]

    def _member_access(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        record = self.member(node, "exp", path, scope)
        if not isinstance(record.type, RecordType):
            raise ModelError(f"a value of type {record.type} has no members", record.position)
        kind = self._member_type(record.type.name, node, path)
        return Member(record, node["member"], type=kind, position=self.at(path))

    def _datatype_value(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        name = node["type"]
        members = self._members_of(name, f"{path}.type")
        given: dict[str, Expression] = {}
        for entry, place in self.each(node, "values", "member-value", path):
            kind = self._member_type(name, entry, place)
            if entry["member"] in given:
                raise ModelError(f"the member '{entry['member']}' has two values", self.at(place))
            given[entry["member"]] = self.typed(entry, "value", place, scope, kind)
        if missing := [member for member in members if member not in given]:
            raise ModelError(f"the member '{missing[0]}' of '{name}' has no value", self.at(path))
        values = tuple(given[member] for member in members)
        kind = RecordType(name)
        return RecordValue(name, tuple(members), values, type=kind, position=self.at(path))

    def _empty_option(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        return Empty(type=OptionType(UNKNOWN), position=self.at(path))

    def _call(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        name, position = node["function"], self.at(path)
        if name not in scope.functions:
            hint = suggestion(name, scope.functions)
            raise ModelError(f"there is no function '{name}'", position, hint)
        signature = scope.functions[name]
        given = self._list(node, "args", path, scope)
        if len(given) != len(signature.parameters):
            message = f"'{name}' takes {len(signature.parameters)} argument(s), not {len(given)}"
            raise ModelError(message, position)
        arguments = tuple(map(_converted, given, signature.parameters))
        return Call(name, arguments, type=signature.result, position=position)

    def _selection(self, node: JsonObject, path: str, scope: Scope) -> Expression:
        self._require_drawing(scope, "'nondet'", path)
        inner = replace(scope.binding({node["var"]: REAL}), may_draw=False)
        body = self.typed(node, "exp", path, inner, BOOL)
        return Selection(node["var"], body, type=REAL, position=self.at(path))


def _converted(value: Expression, wanted: Type) -> Expression:
    """The value, if it fits. Exporters also write `2.0` and `pow(2, n)` where an int is due."""
    if assignable(wanted, value.type):
        return value
    if plain(wanted) == INT and _is_whole(value):
        if isinstance(value, Literal):
            return literal(int(value.value), value.position)
        return operation("floor", value, position=value.position)
    hint = "round it with floor, ceil or trc" if (wanted, value.type) == (INT, REAL) else ""
    message = f"expected a value of type {wanted} here, but this is of type {value.type}"
    raise ModelError(message, value.position, hint)


def _is_whole(value: Expression) -> bool:
    if value.type != REAL:
        return value.type == INT
    if isinstance(value, Literal):
        return value.value.denominator == 1
    if not isinstance(value, Operation):
        return False
    if value.operator == "ite":
        return all(map(_is_whole, value.operands[1:]))
    exponent = value.operands[-1]
    if value.operator == "pow" and isinstance(exponent, Literal) and exponent.value < 0:
        return False
    return value.operator in ARITHMETIC | {"pow"} and all(map(_is_whole, value.operands))
