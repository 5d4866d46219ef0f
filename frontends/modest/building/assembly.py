"""A checked program as a network: the `par` that opens the model gives its elements."""

from __future__ import annotations

import functools
import itertools
from collections import Counter, defaultdict
from dataclasses import replace

from ....core.errors import LimitError, UnsupportedError
from ....core.expressions import TRUE, assigned_name
from ....core.limits import MAX_NESTING, MAX_PARALLEL_PROCESSES, MAX_SYNC_VECTORS
from ....core.names import Names
from ....core.network import Automaton, Element, Network, Sync
from ....core.operators import conjunction
from ....core.records import record
from ....core.small_graphs import reachable
from ....core.source import Position
from ..checking import program as b
from ..checking.calls import CallGraph
from ..checking.labels import is_listening, synchronise
from ..checking.report import Report
from .automata import AutomatonBuilder, place_names
from .control import Control
from .moves import Indices, Moves
from .store import Instance, Store

# For each label of a part of the network, the ways to take it: a label by element number.
Ways = dict[str, list[dict[int, str]]]


@record
class _Component:
    name: str
    behaviour: b.Behaviour
    instance: Instance


class Assembler:
    def __init__(self, program: b.Program, graph: CallGraph, names: Names, report: Report) -> None:
        self.program = program
        self.graph = graph
        self.report = report
        self.globals = Store(program, names)
        self.components: list[_Component] = []

    def network(self, name: str) -> Network:
        """Its type is still to be settled."""
        program, body = self.program, self.program.processes[0].body
        ways = self._split(body, self.globals.declare_globals(), "Main", 0)
        syncs = self._syncs(ways, body.position)
        automata, instances = self._automata()
        used = {label for sync in syncs for label in (*sync.actions, sync.result) if label}
        used |= {edge.action for automaton in automata for edge in automaton.edges if edge.action}
        listening: list[dict[str, None]] = [{} for _ in instances]
        for way in itertools.chain.from_iterable(ways.values()):
            for number, label in way.items():
                if is_listening(label, program.actions):
                    listening[number][label] = None
        return Network(
            name,
            program.type or "sa",
            automata,
            tuple(
                Element(n, tuple(labels)) for n, labels in zip(instances, listening, strict=True)
            ),
            syncs,
            tuple(
                action + mark
                for action in program.actions
                for mark in ("", "!", "?")
                if not mark or action + mark in used
            ),
            tuple(program.constants),
            self.globals.own_variables(),
            tuple(self.globals.functions),
            tuple(program.datatypes.values()),
            conjunction(self.globals.initially),
            tuple(program.properties),
            position=Position(body.position.source, 1, 1),
        )

    def _split(self, behaviour: b.Behaviour, instance: Instance, name: str, depth: int) -> Ways:
        core, callee = _core(behaviour)
        if depth > MAX_NESTING or len(self.components) >= MAX_PARALLEL_PROCESSES:
            most = f"{MAX_PARALLEL_PROCESSES:,} processes, or {MAX_NESTING} levels"
            raise LimitError(f"more than {most}, in parallel", behaviour.position)
        if not isinstance(core, b.Par):
            number = len(self.components)
            self.components.append(_Component(callee or name, behaviour, instance))
            return {label: [{number: label}] for label in sorted(self.graph.alphabet(behaviour))}
        if isinstance(behaviour, b.Call):
            # The branches share these locals, so they become global.
            process = behaviour.process
            arguments = [instance.localise(argument) for argument in behaviour.arguments]
            instance = self.globals.instance(process, instance, (), len(self.components))
            self.globals.start(self.globals.call(process, instance, arguments, TRUE))
            return self._split(process.body, instance, process.name, depth + 1)
        parts = [self._split(part, instance, name, depth + 1) for part in b.parts_of(behaviour)]
        if isinstance(behaviour, b.Rename):
            return self._renamed(parts[0], behaviour)
        return self._parallel(parts, behaviour.position)

    def _renamed(self, inner: Ways, rename: b.Rename) -> Ways:
        ways: Ways = {label: [] for label in sorted(rename.extra)}
        for label, known in inner.items():
            target = rename.labels.get(label, label)
            if target != b.BLOCKED:
                ways.setdefault(target, []).extend(known)
            if is_listening(target, self.program.actions) and len(ways[target]) > 1:
                message = "two broadcast actions cannot be relabelled to one around a 'par'"
                raise UnsupportedError(message, rename.position, "relabel each branch instead")
        return ways

    def _parallel(self, parts: list[Ways], position: Position) -> Ways:
        kinds = self.program.actions
        ways: Ways = defaultdict(list)
        ways[b.TAU] = [way for part in parts for way in part.get(b.TAU, ())]
        size = 0
        for vector in synchronise([frozenset(part) - {b.TAU} for part in parts], kinds):
            choices = [
                parts[number][label] or ([{}] if is_listening(label, kinds) else [])
                for number, label in vector.parts
            ]
            found = ways[vector.result]
            for chosen in itertools.product(*choices):
                found.append({number: label for way in chosen for number, label in way.items()})
                if (size := size + 1) > MAX_SYNC_VECTORS:
                    message = f"this 'par' can synchronise in more than {MAX_SYNC_VECTORS:,} ways"
                    raise LimitError(message, position)
        return dict(ways)

    def _syncs(self, ways: Ways, position: Position) -> tuple[Sync, ...]:
        kinds = self.program.actions
        for action, kind in kinds.items():
            if kind == "binary" and ways.get(action) and {f"{action}!", f"{action}?"} & ways.keys():
                message = f"'{action}!' or '{action}?' can also move alone, without its partner"
                hint = f"to forbid that, write restrict {{ {action}!, {action}? }} before the 'par'"
                self.report.warn(message, position, hint)
        numbers = range(len(self.components))
        return tuple(
            Sync(tuple(map(way.get, numbers)), None if label == b.TAU else label, position=position)
            for label, known in ways.items()
            if not is_listening(label, kinds)
            for way in known
        )

    def _automata(self) -> tuple[tuple[Automaton, ...], list[str]]:
        """The distinct automata, and the name of each element's."""
        indices, places = Indices.of(self.program), place_names(self.program)
        written = [self._written(component) for component in self.components]
        writers = Counter(name for names in written for name in names)
        names = Names(mentioned={process.name for process in self.program.processes})
        distinct: dict[Automaton, str] = {}
        instances = []
        for component, own in zip(self.components, written, strict=True):
            store = Store(self.program, self.globals.names.nested(), self.globals)
            control = Control(store, functools.partial(_has_other_writer, writers, own))
            builder = AutomatonBuilder(Moves(control, self.graph, indices), places)
            automaton = builder.build(component.name, component.behaviour, component.instance)
            name = distinct.get(automaton) if distinct else None  # hashing it all takes time
            if name is None:
                name = distinct[automaton] = names.claim(component.name)
            instances.append(name)
        return tuple(replace(a, name=name) for a, name in distinct.items()), instances

    def _written(self, component: _Component) -> set[str]:
        """At least the global variables that the component assigns."""
        if len(self.components) == 1:
            return set()
        called = [c.process for c in b.behaviours_in(component.behaviour) if isinstance(c, b.Call)]
        bodies = [process.body for process in reachable(called, self.graph.callees.__getitem__)]
        targets = {
            assigned_name(assignment.target)
            for body in (component.behaviour, *bodies)
            for step in b.behaviours_in(body)
            if isinstance(step, b.Step)
            for branch in step.branches
            for assignment in branch.assignments
        }
        return {component.instance.names.get(name, name) for name in targets}


def _core(behaviour: b.Behaviour) -> tuple[b.Behaviour, str]:
    """What is under the calls and renamings, and the first process called on the way."""
    name = ""
    while isinstance(behaviour, b.Call | b.Rename):
        if isinstance(behaviour, b.Call):
            name, behaviour = name or behaviour.process.name, behaviour.process.body
        else:
            behaviour = behaviour.body
    return behaviour, name


def _has_other_writer(writers: Counter[str], own: set[str], name: str) -> bool:
    return writers[name] > (name in own)
