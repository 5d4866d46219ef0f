"""Typed modules as automata and synchronisation vectors."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.expressions import FALSE, TRUE, Call, Expression, Name, literal
from ...core.names import unused_name
from ...core.network import (
    Assignment,
    Automaton,
    Destination,
    Edge,
    Element,
    Function,
    Location,
    Sync,
    Variable,
)
from ...core.operators import conjunction, disjunction, negation, operation
from ...core.types import BOOL, TIMER
from .expressions import Declared
from .modules import Clock, Command, TypedModule
from .rules import ModuleRules
from .syntax import WILDCARD, Kind

_LOCATION = "main"


class Composition:
    """`stable` holds when no committed output is enabled. Only then can a clock fire."""

    def __init__(self, modules: Sequence[TypedModule], declared: Declared) -> None:
        self.modules = modules
        self.declared = declared
        self.labels = [{c.label.name: c.label.kind for c in m.commands} for m in modules]
        named = {name for labels in self.labels for name in labels if name}
        self.wildcard = unused_name("any_output", named)
        self.silent = unused_name("silent", named)
        self.functions: list[Function] = []
        self.stable = self._stability()

    def _stability(self) -> Expression:
        commands = [command for module in self.modules for command in module.commands]
        guards = [c.guard for c in commands if c.label.kind is Kind.COMMITTED_OUTPUT]
        if not guards:
            return TRUE
        name = self.declared.names.claim("stable")
        self.functions.append(
            Function(name, BOOL, (), negation(disjunction(dict.fromkeys(guards))))
        )
        return Call(name, (), type=BOOL)

    def _action(self, module: int, label: str | None) -> str | None:
        if label is None:
            overheard = any(
                WILDCARD in labels for m, labels in enumerate(self.labels) if m != module
            )
            return self.silent if overheard else None
        return self.wildcard if label == WILDCARD else label

    def elements(self) -> tuple[Element, ...]:
        """Inputs never block."""
        return tuple(
            Element(
                module.syntax.name,
                tuple(
                    self.wildcard if name == WILDCARD else name
                    for name, kind in labels.items()
                    if name and not kind.is_output
                ),
                position=module.syntax.position,
            )
            for module, labels in zip(self.modules, self.labels, strict=True)
        )

    def syncs(self) -> tuple[Sync, ...]:
        """Each output is broadcast to the modules that have its label, or else a wildcard."""

        def reaction(labels: dict[str | None, Kind], output: str | None, kind: Kind) -> str | None:
            if output is not None and output in labels:
                return output
            return self.wildcard if WILDCARD in labels and not kind.is_committed else None

        syncs = []
        for sender, own in enumerate(self.labels):
            for output, kind in own.items():
                if kind.is_output and (action := self._action(sender, output)):
                    actions = [reaction(labels, output, kind) for labels in self.labels]
                    actions[sender] = action
                    position = self.modules[sender].syntax.position
                    syncs.append(Sync(tuple(actions), output, position=position))
        return tuple(syncs)

    def automaton(self, index: int) -> Automaton:
        module = self.modules[index]
        rules = ModuleRules(module, self.declared)
        rules.warn_of_overlaps()
        clocks = {clock.name: clock for clock in module.clocks}
        for clock in module.clocks:
            timer = Variable(clock.name, TIMER, clock.draw, position=clock.position)
            self.declared.variables[clock.name] = timer
        running = {name: self._flag(clocks[name]) for name in clocks if rules.may_be_used_up(name)}
        edges = [self._edge(index, command, clocks, running) for command in module.commands]
        edges += [self._discarding(module, clocks[name], flag) for name, flag in running.items()]
        position = module.syntax.position
        location = Location(_LOCATION, position=position)
        return Automaton(
            module.syntax.name, (location,), (_LOCATION,), (*edges,), position=position
        )

    def _flag(self, clock: Clock) -> Name:
        """A timer stays expired, whereas FIG's clocks run out once. This flag tells them apart."""
        name = self.declared.names.claim(f"{clock.name}_running")
        self.declared.variables[name] = Variable(name, BOOL, TRUE, position=clock.position)
        return Name(name, type=BOOL, position=clock.position)

    def _runs_out(self, clock: Clock, running: Expression) -> list[Expression]:
        timer = Name(clock.name, type=TIMER, position=clock.position)
        expired = operation("<=", timer, literal(0), position=clock.position)
        return [clock.finite, running, self.stable, expired]

    def _edge(
        self, module: int, command: Command, clocks: dict[str, Clock], running: dict[str, Name]
    ) -> Edge:
        position = command.label.position
        conditions, assignments = [command.guard], list(command.assignments)
        if command.clock:
            conditions += self._runs_out(clocks[command.clock], running.get(command.clock, TRUE))
            if command.clock in running and command.clock not in command.resets:
                assignments.append(Assignment(running[command.clock], FALSE, position=position))
        for name in command.resets:
            timer = Name(name, type=TIMER, position=position)
            assignments.append(Assignment(timer, clocks[name].draw, position=position))
            if name in running:
                assignments.append(Assignment(running[name], TRUE, position=position))
        destination = Destination(_LOCATION, assignments=tuple(assignments), position=position)
        action = self._action(module, command.label.name)
        return Edge(_LOCATION, (destination,), action, conjunction(conditions), position=position)

    def _discarding(self, module: TypedModule, clock: Clock, running: Name) -> Edge:
        """The clock runs out while no transition waits for it."""
        waiting = disjunction(c.guard for c in module.commands if c.clock == clock.name)
        guard = conjunction([negation(waiting), *self._runs_out(clock, running)])
        destination = Destination(_LOCATION, assignments=(Assignment(running, FALSE),))
        return Edge(_LOCATION, (destination,), guard=guard, position=clock.position)
