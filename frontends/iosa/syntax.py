"""The syntax tree of an IOSA file, before names and types are resolved."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

from lark import Token

from ...core.errors import ModelError
from ...core.expressions import Value
from ...core.records import record
from ...core.source import Position, Source
from .. import parsing
from ..syntax_errors import Wording

WILDCARD = "_"
_PHRASES = {
    "an expression": ("NUMBER", "NAME", *"(-!", "true", "false", "floor", "ceil", "abs", "sgn"),
    "an operator": (*"*/%+-<>&|([", "<=", ">=", "==", "!=", "=>"),
}
_GRAMMAR = parsing.Grammar("iosa.lark", wording=Wording(_PHRASES))


@record
class Identifier:
    name: str
    position: Position


@record
class Numeral:
    value: Value
    position: Position


@record
class Application:
    """An operator, a function or a distribution, or "[]" for an array's cell."""

    operator: str
    operands: tuple[Term, ...]
    position: Position


Term = Identifier | Numeral | Application


@record
class Declaration:
    """`kind` is "int", "float", "bool" or "clock". A list as `initial` gives each cell's value."""

    name: str
    position: Position
    kind: str
    is_constant: bool = False
    initial: Term | list[Term] | None = None
    bounds: tuple[Term, Term] | None = None
    length: Term | None = None


class Kind(Enum):
    OUTPUT = "!"
    INPUT = "?"
    COMMITTED_OUTPUT = "!!"
    COMMITTED_INPUT = "??"

    @property
    def is_output(self) -> bool:
        return "!" in self.value

    @property
    def is_committed(self) -> bool:
        return len(self.value) == 2


@record
class Label:
    """A silent output has no name."""

    name: str | None
    kind: Kind
    position: Position

    def __str__(self) -> str:
        return f"[{self.name}{self.kind.value}]" if self.name else "[]"


@record
class Effect:
    target: Term
    value: Term
    position: Position


@record
class Transition:
    label: Label
    guard: Term | None
    clock: Identifier | None
    effects: tuple[Effect, ...]
    position: Position


@record
class Module:
    name: str
    declarations: tuple[Declaration, ...]
    transitions: tuple[Transition, ...]
    position: Position


@record
class Transient:
    safe: Term
    goal: Term
    position: Position


@record
class Steady:
    condition: Term
    window: tuple[Term, Term] | None
    position: Position


@record
class File:
    declarations: tuple[Declaration, ...]
    modules: tuple[Module, ...]
    properties: tuple[Transient | Steady, ...]


def parse(source: Source) -> File:
    file: File = parsing.parse(_GRAMMAR, source, _Builder(source))
    return file


class _Builder:
    """One method for each rule of the grammar."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def _at(self, token: Token) -> Position:
        return parsing.token_position(self.source, token)

    def start(
        self, _: Position, *parts: Declaration | Module | list[Transient | Steady] | None
    ) -> File:
        return File(
            tuple(part for part in parts if isinstance(part, Declaration)),
            tuple(part for part in parts if isinstance(part, Module)),
            tuple(parts[-1]) if isinstance(parts[-1], list) else (),
        )

    def module(self, _: Position, name: Token, *parts: Declaration | Transition) -> Module:
        return Module(
            str(name),
            tuple(part for part in parts if isinstance(part, Declaration)),
            tuple(part for part in parts if isinstance(part, Transition)),
            self._at(name),
        )

    def constant(self, _: Position, declaration: Declaration) -> Declaration:
        return replace(declaration, is_constant=True)

    def initialised(
        self,
        position: Position,
        kind: str,
        name: Token,
        length: Term | None,
        value: Term | list[Term],
    ) -> Declaration:
        return self.variable(position, name, length, kind, value)

    def variable(
        self,
        _: Position,
        name: Token,
        length: Term | None,
        values: str | tuple[Term, Term],
        initial: Term | list[Term] | None,
    ) -> Declaration:
        kind, bounds = (values, None) if isinstance(values, str) else ("int", values)
        return Declaration(str(name), self._at(name), kind, False, initial, bounds, length)

    def clock(self, _: Position, name: Token) -> Declaration:
        return Declaration(str(name), self._at(name), "clock")

    def basic_type(self, _: Position, word: Token) -> str:
        return str(word)

    def range(self, _: Position, lower: Term, upper: Term) -> tuple[Term, Term]:
        return lower, upper

    def cells(self, _: Position, *values: Term) -> list[Term]:
        return list(values)

    def transition(
        self,
        position: Position,
        label: Label,
        guard: Term | None,
        clock: Identifier | None,
        effects: tuple[Effect, ...],
    ) -> Transition:
        if label.kind is Kind.OUTPUT and clock is None:
            hint = "put '@ clock' before '->', or write '!!' for an output that takes no time"
            raise ModelError(f"the output {label} needs a clock", label.position, hint)
        if label.kind is not Kind.OUTPUT and clock is not None:
            what = "a committed output" if label.kind.is_output else "an input"
            raise ModelError(f"{label} is {what}, so it cannot wait for a clock", clock.position)
        return Transition(label, guard, clock, effects, position)

    def label(self, position: Position, name: Token | None, kind: Kind | None) -> Label:
        if name is None and kind is not None:
            raise ModelError("this label needs a name", position, "a silent output is written []")
        if name is not None and kind is None:
            hint = f"write [{name}!] for an output or [{name}?] for an input"
            raise ModelError(f"the label '{name}' has no direction", position, hint)
        if name == WILDCARD and kind is not Kind.INPUT:
            raise ModelError("the wildcard can only be a plain input, [_?]", position)
        return Label(None if name is None else str(name), kind or Kind.OUTPUT, position)

    def direction(self, _: Position, *marks: Token) -> Kind:
        return Kind("".join(marks))

    def effects(self, _: Position, *effects: Effect) -> tuple[Effect, ...]:
        return effects

    def effect(self, position: Position, target: Term, value: Term) -> Effect:
        return Effect(target, value, position)

    def properties(self, _: Position, *entries: Transient | Steady) -> list[Transient | Steady]:
        return list(entries)

    def transient(self, position: Position, safe: Term, goal: Term) -> Transient:
        return Transient(safe, goal, position)

    def steady(
        self, position: Position, start: Term | None, end: Term | None, term: Term
    ) -> Steady:
        return Steady(term, (start, end) if start and end else None, position)

    def disjunction(self, position: Position, *operands: Term) -> Term:
        return Application("||", operands, position)

    def conjunction(self, position: Position, *operands: Term) -> Term:
        return Application("&&", operands, position)

    def binary(self, position: Position, left: Term, operator: Token, right: Term) -> Term:
        return Application(str(operator), (left, right), position)

    def unary(self, position: Position, operator: Token, operand: Term) -> Term:
        return Application(str(operator), (operand,), position)

    def call(self, position: Position, name: Token, *arguments: Term) -> Term:
        return Application(str(name), arguments, position)

    def cell(self, position: Position, array: Term, index: Term) -> Term:
        return Application("[]", (array, index), position)

    def number(self, position: Position, text: Token) -> Term:
        return Numeral(parsing.number(text, position), position)

    def truth(self, position: Position, word: Token) -> Term:
        return Numeral(word == "true", position)

    def name(self, position: Position, name: Token) -> Identifier:
        return Identifier(str(name), position)
