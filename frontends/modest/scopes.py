"""What names mean where, and the collection of errors so that one run can report several."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ...core.errors import Diagnostic, ModelError, suggestion
from ...core.expressions import Expression
from ...core.source import Position
from ...core.types import Type
from .program import Process
from .syntax import Word

# Hints for words of other languages, which read as unknown names or types.
FOREIGN_WORDS = {
    "True": "write 'true'",
    "False": "write 'false'",
    "float": "write 'real'",
    "double": "write 'real'",
}

MAX_ERRORS = 20
Symbol = TypeVar("Symbol")


@dataclass(frozen=True)
class Value:
    """`name` is the one in expressions. `role` is that of `syntax.Data`, and `type` is plain."""

    name: str
    type: Type
    role: str


@dataclass(frozen=True)
class Signature:
    name: str
    type: Type
    parameters: tuple[Type, ...]


@dataclass(frozen=True)
class Scope:
    """One namespace for each kind of thing, since a name may be used for several."""

    values: ChainMap[str, Value] = field(default_factory=ChainMap)
    functions: ChainMap[str, Signature] = field(default_factory=ChainMap)
    processes: ChainMap[str, Process] = field(default_factory=ChainMap)
    actions: ChainMap[str, str] = field(default_factory=ChainMap)
    exceptions: ChainMap[str, str] = field(default_factory=ChainMap)
    datatypes: dict[str, dict[str, Type]] = field(default_factory=dict)

    def nested(self) -> Scope:
        return Scope(
            self.values.new_child(),
            self.functions.new_child(),
            self.processes.new_child(),
            self.actions.new_child(),
            self.exceptions.new_child(),
            self.datatypes,
        )

    def binding(self, types: Mapping[str, Type]) -> Scope:
        bound = {name: Value(name, kind, "field") for name, kind in types.items()}
        return replace(self, values=self.values.new_child(bound))

    def find(self, table: Mapping[str, Symbol], word: Word, what: str) -> Symbol:
        if word.text in table:
            return table[word.text]
        hint = self.other_meaning(word.text) or FOREIGN_WORDS.get(word.text)
        hint = hint or suggestion(word.text, table)
        raise ModelError(f"unknown {what} '{word.text}'", word.position, hint)

    def other_meaning(self, name: str) -> str:
        meanings: tuple[tuple[Mapping[str, object], str], ...] = (
            (self.processes, f"a process, which a behaviour calls as {name}(...)"),
            (self.functions, f"a function, which an expression calls as {name}(...)"),
            (self.actions, "an action"),
            (self.values, "a variable or constant; assignments stand between '{=' and '=}'"),
        )
        return next((f"'{name}' is {text}" for table, text in meanings if name in table), "")


class FollowUpError(Exception):
    """Checking cannot go on here because of an error that has been reported."""


@dataclass
class Report:
    """The errors so far, and the checks that must wait until all functions are known."""

    errors: dict[Diagnostic, None] = field(default_factory=dict)
    warnings: list[Diagnostic] = field(default_factory=list)
    must_be_constant: list[tuple[Expression, str]] = field(default_factory=list)
    must_not_draw: list[tuple[Expression, str]] = field(default_factory=list)

    def warn(self, message: str, position: Position | None, hint: str = "") -> None:
        self.warnings.append(Diagnostic(message, position, hint, severity="warning"))

    @contextmanager
    def recovering(self) -> Iterator[None]:
        """Record an error of the block, and go on after it."""
        try:
            yield
        except FollowUpError:
            pass
        except ModelError as error:
            self.errors.update(dict.fromkeys(error.diagnostics))
            if len(self.errors) >= MAX_ERRORS:
                self.raise_errors()

    def raise_errors(self) -> None:
        def place(error: Diagnostic) -> tuple[int, int]:
            return (error.position.line, error.position.column) if error.position else (0, 0)

        if self.errors:
            raise ModelError.of(sorted(self.errors, key=place))
