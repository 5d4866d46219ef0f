"""An IOSA file as a network of type `sa`, in which all variables and clocks are global."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

from ...core.errors import ModelError, Warn
from ...core.expressions import Expression, Name
from ...core.names import Names
from ...core.network import Network
from ...core.operators import conjunction, disjunction, negation
from ...core.properties import LongRun, PathFormula, Probability, Property, Range, Reward
from ...core.source import Position, Source
from ...core.types import BOOL, REAL
from .composition import Composition
from .expressions import Declared, Scope
from .modules import ModuleTyper, TypedModule, declare, each
from .rules import check_labels
from .syntax import Declaration, File, Module, Steady, Transient, parse

_ONLY_CONSTANTS = "is not a constant, and only constants may be used here"


def read_model(source: Source, warn: Warn) -> Network:
    file = parse(source)
    if not file.modules:
        raise ModelError("the model has no module", Position(source, 1, 1))
    return _Reader(file, warn).network(source)


def _check_unique(entries: Sequence[Declaration | Module]) -> None:
    seen: dict[str, Declaration | Module] = {}
    for entry in entries:
        if (first := seen.setdefault(entry.name, entry)) is not entry:
            message = f"'{entry.name}' is already declared on line {first.position.line}"
            raise ModelError(message, entry.position)


class _Reader:
    def __init__(self, file: File, warn: Warn) -> None:
        self.file = file
        self.owners = {d.name: module.name for module in file.modules for d in module.declarations}
        self.uses = Counter(d.name for module in file.modules for d in module.declarations)
        self.declared = Declared(warn, Names([*self.owners, *(d.name for d in file.declarations)]))
        self.foreign = {
            name: f"belongs to module {owner}, and a module sees only its own variables"
            for name, owner in self.owners.items()
        }
        self.globals: dict[str, Name] = {}
        self.constants = self._constant_scope(self.globals)
        self.locals: dict[str, Name] = {}

    def network(self, source: Source) -> Network:
        file = self.file
        _check_unique(file.modules)
        _check_unique(file.declarations)
        for declaration in file.declarations:
            if not declaration.is_constant:
                message = "only constants may be declared outside a module"
                raise ModelError(message, declaration.position)
            self.globals[declaration.name] = declare(declaration, declaration.name, self.constants)
        modules = each(self._module, file.modules)
        check_labels(file.modules, self.declared)
        composition = Composition(modules, self.declared)
        automata = tuple(map(composition.automaton, range(len(modules))))
        expressions = each(lambda entry: self._property(entry, composition.stable), file.properties)
        actions = (edge.action for automaton in automata for edge in automaton.edges)
        return Network(
            PurePath(source.name).stem,
            "sa",
            automata,
            composition.elements(),
            composition.syncs(),
            tuple(dict.fromkeys(action for action in actions if action)),
            tuple(self.declared.constants),
            tuple(self.declared.variables.values()),
            (*self.declared.functions.values(), *composition.functions),
            properties=tuple(
                Property(f"P{number}", expression, position=expression.position)
                for number, expression in enumerate(expressions, 1)
            ),
            position=Position(source),
        )

    def _constant_scope(self, names: dict[str, Name]) -> Scope:
        later = (declaration.name for declaration in self.file.declarations)
        hidden = dict.fromkeys(self.owners, _ONLY_CONSTANTS)
        return Scope(
            self.declared, names, hidden | dict.fromkeys(later, "is declared further down")
        )

    def _module(self, module: Module) -> TypedModule:
        _check_unique([*self.file.declarations, *module.declarations])
        constants = dict(self.globals)
        variables: dict[str, Name] = {}
        constant_scope = self._constant_scope(constants)
        for declaration in module.declarations:
            name = declaration.name
            if self.uses[name] > 1:
                name = self.declared.names.claim(f"{module.name}_{name}")
            names = constants if declaration.is_constant else variables
            names[declaration.name] = declare(declaration, name, constant_scope)
        self.locals |= constants | variables
        scope = Scope(self.declared, constants | variables, self.foreign)
        return ModuleTyper(module, scope, constant_scope).typed()

    def _property(self, entry: Transient | Steady, stable: Expression) -> Expression:
        """States between committed actions take no time, and a property must not see them."""
        position = entry.position
        visible = {name: value for name, value in self.locals.items() if self.uses[name] <= 1}
        hidden = dict.fromkeys(
            self.owners, "is declared in several modules, so it is ambiguous here"
        )
        scope = Scope(self.declared, visible, hidden)
        if isinstance(entry, Transient):
            safe = disjunction([scope.typed(entry.safe, BOOL), negation(stable)])
            goal = conjunction([scope.typed(entry.goal, BOOL), stable])
            until = PathFormula("U", safe, goal, type=BOOL, position=position)
            return Probability("max", until, type=REAL, position=position)
        window = None
        if entry.window:
            start, end = (self.constants.typed(t, REAL) for t in entry.window)
            window = Range(start, end, position=position)
        reward = Reward(scope.typed(entry.condition, BOOL), position=position)
        return LongRun("max", reward, window, type=REAL, position=position)
