"""Variables and functions as Modest declarations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ....core.expressions import (
    FALSE,
    TRUE,
    Expression,
    Literal,
    Name,
    Operation,
    Selection,
    literal,
)
from ....core.network import Constant, Field, Function, Variable
from ....core.nodes import walk
from ....core.operators import conjunction, parts_of
from ....core.types import CLOCK, TIMER, assignable
from .expressions import ExpressionWriter


class DeclarationWriter:
    """`starts_open` becomes true once a variable may start at more than one value."""

    def __init__(self, writer: ExpressionWriter, constants: Iterable[str]) -> None:
        self.writer = writer
        self.constants = frozenset(constants)
        self.starts_open = False

    def variables(self, variables: Sequence[Variable], restriction: Expression) -> list[str]:
        """A restriction of the initial states gives initial values where it fixes them."""
        by_name = {variable.name: variable for variable in variables}
        rest = []
        for condition in parts_of("&&", restriction):
            name, value = self._fixed_by(condition)
            variable = by_name.get(name)
            if variable and _is_open(variable) and assignable(variable.type, value.type):
                by_name[name] = replace(variable, initial=value)
            else:
                rest.append(condition)
        lines = [self._variable(variable) for variable in by_name.values()]
        if (restriction := conjunction(rest)) != TRUE:
            lines.append(f"initially {self.writer.text(restriction)};")
        return lines

    def _fixed_by(self, condition: Expression) -> tuple[str, Expression]:
        match condition:
            case Name(name=name):
                return name, TRUE
            case Operation(operator="!", operands=[Name(name=name)]):
                return name, FALSE
            case Operation(operator="==", operands=[left, right]):
                for side, value in ((left, right), (right, left)):
                    if isinstance(side, Name) and self._is_constant(value):
                        return side.name, value
        return "", TRUE

    def _is_constant(self, value: Expression) -> bool:
        return all(
            part.name in self.constants
            if isinstance(part, Name)
            else isinstance(part, Operation | Literal)
            for part in walk(value)
        )

    def _variable(self, variable: Variable) -> str:
        text, initial = "transient " * variable.transient + self.field(variable), variable.initial
        if _is_open(variable):
            self.starts_open = True
            return f"{text} = *;"
        if initial is None or (variable.type in (TIMER, CLOCK) and initial == literal(0)):
            return f"{text};"
        self.starts_open |= any(isinstance(part, Selection) for part in walk(initial))
        return f"{text} = {self.writer.text(initial)};"

    def field(self, field: Field | Variable | Constant) -> str:
        return f"{self.writer.type(field.type)} {self.writer.spelling.values[field.name]}"

    def function(self, function: Function) -> str:
        kind, name = self.writer.type(function.type), self.writer.spelling.functions[function.name]
        parameters = ", ".join(map(self.field, function.parameters))
        return f"function {kind} {name}({parameters}) = {self.writer.text(function.body)};"


def _is_open(variable: Variable) -> bool:
    return variable.initial is None and variable.type != TIMER
