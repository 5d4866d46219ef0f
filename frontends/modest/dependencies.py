"""What expressions read and draw, also through the functions they call."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from ...core.errors import ModelError
from ...core.expressions import Call, Expression, Sample, Selection
from ...core.network import Constant, Function, Variable
from ...core.nodes import Node, walk
from ...core.substitution import free_names
from .program import declared_name

Declared = TypeVar("Declared", Constant, Variable)


class Dependencies:
    def __init__(self, functions: Iterable[Function]) -> None:
        self.functions = {function.name: function for function in functions}
        self._effects: dict[str, tuple[set[str], bool]] = {}

    def reads(self, node: Node) -> set[str]:
        return free_names(node).keys() | self.reads_in_functions(node)

    def reads_in_functions(self, node: Node) -> set[str]:
        return {name for callee in self._callees(node) for name in self._effect(callee)[0]}

    def draws(self, node: Node) -> bool:
        """Whether the value is sampled or chosen, so that two evaluations may differ."""
        return _draws(node) or any(self._effect(callee)[1] for callee in self._callees(node))

    def _callees(self, node: Node) -> set[str]:
        if not self.functions:
            return set()
        return {part.function for part in walk(node) if isinstance(part, Call)}

    def _effect(self, name: str) -> tuple[set[str], bool]:
        if name not in self._effects:
            # Callees first, so that each search ends at once on what is known.
            for function in reversed(self._reached(name)):
                self._effects[function] = self._search(function)
        return self._effects[name]

    def _reached(self, name: str) -> list[str]:
        """The function and those that it calls, as far as the first whose effects are known."""
        found, seen = [name], {name}
        for caller in found:  # grows on the way
            if caller in self.functions and caller not in self._effects:
                callees = self._callees(self.functions[caller]) - seen
                found += callees
                seen |= callees
        return found

    def _search(self, name: str) -> tuple[set[str], bool]:
        reads: set[str] = set()
        draws = False
        for callee in self._reached(name):
            if callee in self._effects:
                reads |= self._effects[callee][0]
                draws |= self._effects[callee][1]
            elif function := self.functions.get(callee):
                reads |= free_names(function).keys()
                draws |= _draws(function.body)
        return reads, draws

    def ordered(self, declarations: Sequence[Declared]) -> list[Declared]:
        """In the given order, except that each comes after those that it reads."""
        by_name: Mapping[str, Declared] = {item.name: item for item in declarations}
        done: dict[str, Declared] = {}
        for first in by_name:
            path = {} if first in done else {first: iter(sorted(self.reads(by_name[first])))}
            while path:
                name = next(reversed(path))
                needed = next((n for n in path[name] if n in by_name and n not in done), None)
                if needed is None:
                    done[name] = by_name[name]
                    path.popitem()
                elif needed in path:
                    message = f"the value of '{declared_name(needed)}' depends on itself"
                    raise ModelError(message, by_name[needed].position)
                else:
                    path[needed] = iter(sorted(self.reads(by_name[needed])))
        return list(done.values())

    def forbid_draws(self, value: Expression, what: str) -> None:
        if self.draws(value):
            hint = "draw it into a variable in an earlier step"
            raise ModelError(f"{what} cannot sample or use 'any'", value.position, hint)


def _draws(node: Node) -> bool:
    return any(isinstance(part, Sample | Selection) for part in walk(node))
