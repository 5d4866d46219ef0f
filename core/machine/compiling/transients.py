"""Compiles the values that the current locations give to transient variables."""

from __future__ import annotations

from collections import defaultdict

from ...errors import ModelError, UnsupportedError
from ...evaluation.folding import is_value, number_of
from ...expressions import Name, assigned_name, literal
from ...lowered import Keep
from ...network import Assignment, Network, Variable
from .. import instructions as m
from .assignments import AssignmentCompiler
from .expressions import Compiler
from .layout import Layout


class TransientCompiler:
    def __init__(self, network: Network, layout: Layout, in_state: Compiler) -> None:
        self._network, self._layout = network, layout
        self._compiler, self._out = in_state, in_state.out
        self._checks = AssignmentCompiler(in_state, {v.name: v for v in network.variables})

    def emit(self) -> None:
        out, layout = self._out, self._layout
        setters: dict[str, set[int]] = defaultdict(set)
        for element, automaton in enumerate(self._network.automata):
            for location in automaton.locations:
                for assignment in location.transient_values:
                    setters[assigned_name(assignment.target)].add(element)
        for variable in layout.transients:
            word = self._initial_word(variable)
            for cell in (layout.in_step[variable.name], layout.in_state[variable.name]):
                out.cells[cell - m.FIRST_SLOT] = word
            if variable.name in setters:
                out.emit(m.MOVE, layout.in_state[variable.name], out.constant(word))
        contested = {name: out.cell() for name, elements in setters.items() if len(elements) > 1}
        for cell in contested.values():
            out.emit(m.MOVE, cell, m.ZERO)
        for element in sorted({element for elements in setters.values() for element in elements}):
            for location in layout.by_location(element):
                for assignment in location.transient_values:
                    self._set(assignment, contested)

    def _initial_word(self, variable: Variable) -> int:
        initial = variable.initial or literal(0)
        if isinstance(initial, Keep):
            return m.KEEP
        if is_value(initial):
            return self._compiler.word(initial)
        if (number := number_of(initial)) is None:
            message = f"the initial value of the transient '{variable.name}' must be a constant"
            raise ModelError(message, variable.position)
        return self._out.store.word(number)

    def _set(self, assignment: Assignment, contested: dict[str, int]) -> None:
        out, target, position = self._out, assignment.target, assignment.position
        if not isinstance(target, Name):
            message = "a location can only give a value to a whole transient variable"
            raise UnsupportedError(message, position)
        name = target.name
        if name in contested:
            with out.block() as first:
                out.emit(m.JUMP_EQUAL, contested[name], m.ZERO, first)
                twice = f"two current locations give a value to the transient '{name}'"
                out.ask(out.oracle.failure(lambda _: twice), position)
            out.emit(m.MOVE, contested[name], m.ONE)
        kind = self._checks.variables[name].type
        value = self._checks.check(name, kind, self._compiler.value(assignment.value), position)
        out.emit(m.MOVE, self._layout.in_state[name], value)
