"""The variables of one automaton, or the global ones: copies of locals, and initial values."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import cast

from ....core.analysis.usage import Effects
from ....core.errors import UnsupportedError
from ....core.evaluation.folding import fold
from ....core.expressions import (
    TRUE,
    ArrayConstructor,
    ArrayValue,
    Call,
    Expression,
    Name,
    Selection,
    names_in,
)
from ....core.names import Names
from ....core.network import Assignment, Function, Variable
from ....core.nodes import AnyNode, Node, map_children
from ....core.operators import operation
from ....core.substitution import substitute
from ....core.types import BOOL, INT, ArrayType, BasicType, Type, plain
from ..checking.defaults import default_value
from ..checking.program import Process, Program, declared_name

# A branch of a `par` inside one automaton, as the numbers of the branches that lead to it.
Thread = tuple[int, ...]
# Blocks of simultaneous assignments that run one after the other.
Stages = Sequence[Sequence[Assignment]]
# Stands for the `*` of a variable that starts at any value.
ARBITRARY = Selection("*", TRUE, type=INT)


@dataclass(eq=False)
class Instance:
    """One copy of a process's locals. `names` leads to these copies and those of `outer`."""

    process: Process
    outer: Instance | None = None
    names: ChainMap[str, str] = field(default_factory=ChainMap)
    _localised: dict[int, tuple[Node, Node]] = field(default_factory=dict)

    def chain(self) -> frozenset[Instance]:
        return self.outer.chain() | {self} if self.outer else frozenset()

    def localise(self, node: AnyNode) -> AnyNode:
        """The node with the names of these copies."""
        if self.outer is None:
            return node
        if id(node) not in self._localised:
            # Holding the node keeps its id from being used again.
            self._localised[id(node)] = node, self._rename(node)
        return cast(AnyNode, self._localised[id(node)][1])

    def _rename(self, node: Node) -> Node:
        if isinstance(node, Name):
            return replace(node, name=self.names[node.name]) if node.name in self.names else node
        if isinstance(node, Call) and node.function in self.names:
            node = replace(node, function=self.names[node.function])
        return map_children(node, self._rename)


class Store:
    """`variables` hold their initial values; `resting` is a local's value while not in use."""

    def __init__(self, program: Program, names: Names, outer: Store | None = None) -> None:
        self.program = program
        self.names = names
        self.variables: ChainMap[str, Variable] = (
            outer.variables.new_child() if outer else ChainMap()
        )
        self.functions: list[Function] = []
        self.initially: list[Expression] = []
        self.resting: dict[str, Expression] = {}
        self.threads: dict[str, Thread] = {}
        self.effects = Effects(outer.functions if outer else ())
        self._instances: dict[tuple[Process, Instance, Thread, int], Instance] = {}
        self._started = False

    def own_variables(self) -> tuple[Variable, ...]:
        return tuple(self.variables.maps[0].values())

    def declare_globals(self) -> Instance:
        root = self.program.processes[0]
        self._add_functions(root.functions)
        self.initially += root.initially
        for variable in root.variables:
            initial = variable.initial and self._at_start(variable.initial)
            self.variables[variable.name] = replace(variable, initial=initial)
        return Instance(root)

    def instance(self, callee: Process, caller: Instance, thread: Thread, slot: int) -> Instance:
        """A copy of the callee's locals. A process that has none shares the enclosing instance."""
        outer = caller
        while outer.outer and not outer.process.encloses(callee.parent):
            outer = outer.outer
        if not (callee.parameters or callee.variables or callee.functions or callee.initially):
            return outer
        key = (callee, outer, thread, slot)
        if key not in self._instances:
            self._instances[key] = self._copy_locals(callee, outer, thread)
        return self._instances[key]

    def _copy_locals(self, process: Process, outer: Instance, thread: Thread) -> Instance:
        variables = process.parameters + process.variables
        declared = [item.name for item in variables] + [item.name for item in process.functions]
        copies = {name: self.names.claim(declared_name(name)) for name in declared}
        instance = Instance(process, outer, outer.names.new_child(copies))
        self._add_functions(
            replace(instance.localise(function), name=copies[function.name])
            for function in process.functions
        )
        for variable in variables:
            name, initial = copies[variable.name], variable.initial
            initial = initial and instance.localise(initial)
            if initial is None or not self._is_constant(initial):
                initial = default_value(variable.type, self.program.datatypes, variable.position)
            self.variables[name] = replace(variable, name=name, initial=initial)
            self.resting[name], self.threads[name] = initial, thread
        self.initially += map(instance.localise, process.initially)
        return instance

    def _add_functions(self, functions: Iterable[Function]) -> None:
        for function in functions:
            self.functions.append(function)
            self.effects.functions[function.name] = function

    def _is_constant(self, value: Expression) -> bool:
        reads_variable = any(name in self.variables for name in self.effects.reads(value))
        return not reads_variable and not self.effects.draws(value)

    def call(
        self,
        callee: Process,
        instance: Instance,
        arguments: Sequence[Expression],
        guard: Expression,
    ) -> list[list[Assignment]]:
        """Passes the arguments and resets the locals.

        Where `guard` is false the call cannot begin, and an argument such as n - 1 may be invalid.
        """
        if instance.process is not callee:
            return []
        if callee.initially and self._started:
            message = f"'initially' cannot hold for a later call of '{callee.name}'"
            raise UnsupportedError(message, callee.initially[0].position)
        values = list(zip(callee.parameters, arguments, strict=True))
        values += [
            (variable, instance.localise(variable.initial) if variable.initial else ARBITRARY)
            for variable in callee.variables
            if not variable.transient
        ]
        stages: list[list[Assignment]] = [[]]
        written: set[str] = set()
        for number, (variable, value) in enumerate(values):
            if value is ARBITRARY and self._started:
                message = f"a later call of '{callee.name}' cannot start a variable at '*'"
                raise UnsupportedError(message, variable.position)
            name = instance.names[variable.name]
            if number >= len(arguments) and self.effects.reads(value) & written:
                stages.append([])
                written = set()
            written.add(name)
            target = Name(name, type=plain(variable.type), position=variable.position)
            if value != target:
                value = self._guarded(target, value, guard)
                stages[-1].append(Assignment(target, value, position=value.position))
        return [stage for stage in stages if stage]

    def _guarded(self, target: Name, value: Expression, guard: Expression) -> Expression:
        is_scalar = isinstance(target.type, BasicType)
        if not is_scalar:
            self._take_shape(target.name, value)
        if guard == TRUE or not names_in(value):
            return value
        unused = self.resting[target.name] if is_scalar else target
        return operation("ite", guard, value, unused, position=value.position)

    def _take_shape(self, name: str, value: Expression) -> None:
        """An array's length is in its value, so a local array rests at that of its first call."""
        variable = self.variables[name]
        if variable.initial is not self.resting[name]:
            return
        shape = self._blank(substitute(value, self._initial_values(value)), variable.type)
        if self._is_constant(shape):
            self.variables[name] = replace(variable, initial=shape)

    def _blank(self, value: Expression, kind: Type) -> Expression:
        if isinstance(kind, ArrayType) and isinstance(value, ArrayValue):
            elements = tuple(self._blank(element, kind.element) for element in value.elements)
            return replace(value, elements=elements)
        if isinstance(kind, ArrayType) and isinstance(value, ArrayConstructor):
            return replace(value, body=self._blank(value.body, kind.element))
        if isinstance(plain(kind), BasicType):
            return default_value(kind, self.program.datatypes, value.position)
        return value

    def release(self, instances: Iterable[Instance]) -> list[Assignment]:
        """Puts the data of finished calls to rest, so that stale values do not multiply states."""
        names = sorted(name for instance in instances for name in instance.names.maps[0].values())
        variables = (self.variables[name] for name in names if name in self.resting)
        return [
            Assignment(
                Name(variable.name, type=plain(variable.type), position=variable.position),
                self.resting[variable.name],
                position=variable.position,
            )
            for variable in variables
            if plain(variable.type) in (INT, BOOL) and not variable.transient
        ]

    def start(self, stages: Stages) -> None:
        """The calls that open the model have no edge before them, and give initial values."""
        for stage in stages:
            values = [None if a.value is ARBITRARY else self._at_start(a.value) for a in stage]
            for assignment, value in zip(stage, values, strict=True):
                name = cast(Name, assignment.target).name
                self.variables[name] = replace(self.variables[name], initial=value)

    def finish_start(self) -> None:
        self._started = True

    def _initial_values(self, value: Expression) -> dict[str, Expression]:
        read = (self.variables.get(name) for name in self.effects.reads(value))
        return {item.name: item.initial for item in read if item and item.initial}

    def _at_start(self, value: Expression) -> Expression:
        known = self._initial_values(value)
        in_functions = self.effects.reads_in_functions(value)
        for name in sorted(n for n in self.effects.reads(value) if n in self.variables):
            if name in in_functions:
                reason = f"reads '{name}' through a function"
            elif name not in known or self.effects.draws(known[name]):
                reason = f"reads '{name}', whose own initial value is drawn or open"
            else:
                continue
            hint = "assign it in a first step, or put 'tau;' before the call"
            raise UnsupportedError(f"this initial value {reason}", value.position, hint)
        if not known:
            return value
        return replace(fold(substitute(value, known)), position=value.position)
