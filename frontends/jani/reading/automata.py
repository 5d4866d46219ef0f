"""JANI's automata."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....core.errors import ModelError
from ....core.expressions import TRUE, Expression, Member, Name, Operation
from ....core.network import (
    CERTAIN,
    Assignment,
    Automaton,
    Destination,
    Edge,
    Location,
    ModelType,
    Variable,
)
from ....core.types import BOOL, REAL
from ..vocabulary import JsonObject
from .declarations import DeclarationReader, with_variables
from .expressions import ExpressionReader, Scope

_RATES_REQUIRED = ("ctmc", "ctmdp")
_RATES_ALLOWED = (*_RATES_REQUIRED, "ma", "dtmc", "sa", "sta")


class AutomatonReader(DeclarationReader):
    """Reads one automaton. `actions` is None if the model has no list of actions."""

    def __init__(
        self,
        expressions: ExpressionReader,
        model_type: ModelType,
        actions: Collection[str] | None,
        constants: Scope,
        global_variables: tuple[Variable, ...],
    ) -> None:
        super().__init__(expressions)
        self.model_type = model_type
        self.actions = actions
        self.constants = constants
        self.scope = self.drawing = with_variables(constants, global_variables)
        self.assignable = {variable.name: variable for variable in global_variables}
        self.locations: Collection[str] = ()

    def automaton(self, node: JsonObject, path: str) -> Automaton:
        variables = self.variables(node, path, self.constants, self.scope.names)
        self.assignable |= {variable.name: variable for variable in variables}
        signatures = self.signatures(node, path, self.scope.functions)
        self.scope = replace(with_variables(self.scope, variables), functions=signatures)
        self.drawing = replace(self.scope, may_draw=True)
        self.locations = locations = self.named(node, "locations", "location", path)
        initial = [
            self.require(name, locations, "location", f"{path}.initial-locations[{index}]")
            for index, name in enumerate(node["initial-locations"])
        ]
        edges = self.expressions.each(node, "edges", "edge", path)
        return Automaton(
            node["name"],
            tuple(self._location(*entry) for entry in locations.values()),
            tuple(dict.fromkeys(initial)),
            tuple(self._edge(*entry) for entry in edges),
            variables,
            self.functions(node, path, self.constants, self.scope),
            self.wrapped(node, "restrict-initial", path, self.scope, BOOL) or TRUE,
            position=self.at(path),
        )

    def _location(self, node: JsonObject, path: str) -> Location:
        values = []
        for entry, place in self.expressions.each(
            node, "transient-values", "transient-value", path
        ):
            value = self._assignment(entry, place, self.scope)
            variable = self._assigned_variable(value.target)
            if not variable.transient:
                message = f"a location cannot set '{variable.name}', which is not transient"
                raise ModelError(message, value.target.position)
            values.append(value)
        progress = self.wrapped(node, "time-progress", path, self.scope, BOOL) or TRUE
        return Location(node["name"], progress, tuple(values), position=self.at(path))

    def _edge(self, node: JsonObject, path: str) -> Edge:
        location = self.require(node["location"], self.locations, "location", f"{path}.location")
        action = node.get("action") or None
        if action is not None and self.actions is not None:
            self.require(action, self.actions, "action", f"{path}.action")
        guard = self.wrapped(node, "guard", path, self.scope, BOOL) or TRUE
        rate = self.wrapped(node, "rate", path, self.scope, REAL)
        if rate is None and self.model_type in _RATES_REQUIRED:
            raise ModelError(f"every edge of a {self.model_type} needs a 'rate'", self.at(path))
        if rate is not None and self.model_type not in _RATES_ALLOWED:
            message = f"a model of type {self.model_type} has no rates"
            raise ModelError(message, self.at(f"{path}.rate"), "rates need the type ma or ctmc")
        # Storm also puts assignments on the edge itself, where they hold for every destination.
        shared = self._assignments(node, path) if "assignments" in node else ()
        destinations = [
            Destination(
                self.require(entry["location"], self.locations, "location", f"{place}.location"),
                self.wrapped(entry, "probability", place, self.scope, REAL) or CERTAIN,
                shared + self._assignments(entry, place),
                position=self.at(place),
            )
            for entry, place in self.expressions.each(node, "destinations", "destination", path)
        ]
        return Edge(location, tuple(destinations), action, guard, rate, position=self.at(path))

    def _assignments(self, parent: JsonObject, path: str) -> tuple[Assignment, ...]:
        entries = self.expressions.each(parent, "assignments", "assignment", path)
        return tuple([self._assignment(node, place, self.drawing) for node, place in entries])

    def _assignment(self, node: JsonObject, path: str, scope: Scope) -> Assignment:
        target = self.expressions.expression(node["ref"], f"{path}.ref", scope)
        self._assigned_variable(target)
        value = self.expressions.typed(node, "value", path, scope, target.type)
        return Assignment(target, value, node.get("index", 0), position=self.at(path))

    def _assigned_variable(self, target: Expression) -> Variable:
        if isinstance(target, Name):
            if target.name in self.assignable:
                return self.assignable[target.name]
            raise ModelError(f"the constant '{target.name}' cannot be assigned", target.position)
        if isinstance(target, Member):
            return self._assigned_variable(target.record)
        if isinstance(target, Operation) and target.operator in ("index", "unwrap"):
            return self._assigned_variable(target.operands[0])
        message = "only a variable, an array element or a member can be assigned"
        raise ModelError(message, target.position)
