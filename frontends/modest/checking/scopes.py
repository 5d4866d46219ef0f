"""What names mean where."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import field, replace
from typing import TypeVar

from ....core.errors import ModelError, suggestion
from ....core.records import record
from ....core.types import Type
from ..syntax.tree import Word
from .program import Process

# Hints for words of other languages, which read as unknown names or types.
FOREIGN_WORDS = {
    "True": "write 'true'",
    "False": "write 'false'",
    "float": "write 'real'",
    "double": "write 'real'",
}

Symbol = TypeVar("Symbol")


@record
class Value:
    """`name` is the one in expressions. `role` is that of `syntax.Data`, and `type` is plain."""

    name: str
    type: Type
    role: str


@record
class Signature:
    name: str
    type: Type
    parameters: tuple[Type, ...]


@record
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
