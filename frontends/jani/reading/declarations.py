"""The declarations that a JANI model and its automata have in common."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from ....core.errors import ModelError, suggestion
from ....core.expressions import Expression
from ....core.network import (
    Field,
    Function,
    Variable,
)
from ....core.types import Type, plain
from ..vocabulary import JsonObject
from .expressions import ExpressionReader, Scope, Signature
from .schema import member_path


class DeclarationReader:
    def __init__(self, expressions: ExpressionReader) -> None:
        self.expressions = expressions
        self.at = expressions.at

    def named(
        self, parent: JsonObject, key: str, definition: str, path: str, taken: Collection[str] = ()
    ) -> dict[str, tuple[JsonObject, str]]:
        """A list of declarations by their names, which must be new, with their paths."""
        found: dict[str, tuple[JsonObject, str]] = {}
        for node, place in self.expressions.each(parent, key, definition, path):
            name = node["name"]
            if name in found or name in taken:
                raise ModelError(f"the name '{name}' is declared twice", self.at(f"{place}.name"))
            found[name] = node, place
        return found

    def require(self, name: str, known: Collection[str], what: str, path: str) -> str:
        if name not in known:
            raise ModelError(f"there is no {what} '{name}'", self.at(path), suggestion(name, known))
        return name

    def type_of(self, node: JsonObject, path: str, constants: Scope | None) -> Type:
        return self.expressions.declared_type(node["type"], f"{path}.type", constants)

    def wrapped(
        self, parent: JsonObject, key: str, path: str, scope: Scope, wanted: Type
    ) -> Expression | None:
        if key not in parent:
            return None
        path = member_path(path, key)
        node = parent[key]
        if len(node) != 1 or "exp" not in node:
            self.expressions.checked(node, "wrapped", path)
        return self.expressions.typed(node, "exp", path, scope, wanted)

    def fields(
        self, parent: JsonObject, key: str, path: str, constants: Scope | None
    ) -> tuple[Field, ...]:
        return tuple(
            Field(name, self.type_of(node, place, constants), position=self.at(place))
            for name, (node, place) in self.named(parent, key, "field", path).items()
        )

    def variables(
        self, parent: JsonObject, path: str, constants: Scope, taken: Collection[str]
    ) -> tuple[Variable, ...]:
        nodes = self.named(parent, "variables", "variable", path, taken)
        hidden = dict.fromkeys(
            [*taken, *nodes], "is a variable, but only constants may be used here"
        )
        constants = replace(constants, hidden=hidden)
        drawing = replace(constants, may_draw=True)
        variables = []
        for name, (node, place) in nodes.items():
            kind = self.type_of(node, place, constants)
            initial = self.expressions.optional(node, "initial-value", place, drawing, plain(kind))
            transient = node.get("transient", False)
            if transient and initial is None:
                message = f"the transient variable '{name}' needs an 'initial-value'"
                raise ModelError(message, self.at(place))
            variables.append(Variable(name, kind, initial, transient, position=self.at(place)))
        return tuple(variables)

    def signatures(
        self, parent: JsonObject, path: str, outer: Mapping[str, Signature]
    ) -> dict[str, Signature]:
        """The outer functions and those declared here, which may call each other."""
        signatures = dict(outer)
        for name, (node, place) in self.named(parent, "functions", "function", path, outer).items():
            parameters = tuple(field.type for field in self.fields(node, "parameters", place, None))
            signatures[name] = Signature(parameters, self.type_of(node, place, None))
        return signatures

    def functions(
        self, parent: JsonObject, path: str, constants: Scope, scope: Scope
    ) -> tuple[Function, ...]:
        functions = []
        for node, place in self.expressions.each(parent, "functions", "function", path):
            kind = self.type_of(node, place, constants)
            parameters = self.fields(node, "parameters", place, constants)
            inner = scope.binding({field.name: plain(field.type) for field in parameters})
            inner = replace(inner, may_draw=True)
            body = self.expressions.typed(node, "body", place, inner, plain(kind))
            functions.append(
                Function(node["name"], kind, parameters, body, position=self.at(place))
            )
        return tuple(functions)


def with_variables(scope: Scope, variables: Collection[Variable]) -> Scope:
    return scope.binding({variable.name: plain(variable.type) for variable in variables})
