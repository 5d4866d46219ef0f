"""The declarations and transitions of a module, with names resolved and types checked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from ...core.errors import ErrorCollector, ModelError, UnsupportedError, suggestion
from ...core.evaluation.folding import fold
from ...core.expressions import (
    FALSE,
    TRUE,
    ArrayConstructor,
    ArrayValue,
    Expression,
    Literal,
    Name,
    assigned_name,
    literal,
)
from ...core.network import Assignment, Constant, Variable
from ...core.operators import operation
from ...core.records import record
from ...core.source import Position
from ...core.types import BOOL, INT, REAL, TIMER, ArrayType, BoundedType, Type, plain
from . import distributions
from .arrays import ArrayFunctions
from .expressions import Declared, Scope
from .syntax import Application, Declaration, Effect, Identifier, Label, Module, Term, Transition

TYPES = {"int": INT, "float": REAL, "bool": BOOL, "clock": TIMER}
Item = TypeVar("Item")
Result = TypeVar("Result")


@record
class Command:
    """A typed transition. `resets` names the clocks that it samples afresh."""

    label: Label
    guard: Expression
    clock: str | None
    assignments: tuple[Assignment, ...]
    resets: tuple[str, ...]


@record
class Clock:
    """`draw` gives its delay, at the start and at each reset. It only ends if `finite` holds."""

    name: str
    draw: Expression
    finite: Expression
    position: Position


@record
class TypedModule:
    syntax: Module
    clocks: tuple[Clock, ...]
    commands: tuple[Command, ...]
    has_arrays: bool


def each(convert: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Convert all the items, and report the errors of all that fail."""
    results: list[Result] = []
    collector = ErrorCollector()
    for item in items:
        with collector:
            results.append(convert(item))
    collector.raise_errors()
    return results


def declare(declaration: Declaration, name: str, constants: Scope) -> Name:
    """Add the constant, variable or clock to the model, under `name`."""
    declared, position = constants.declared, declaration.position
    base = TYPES[declaration.kind]
    if base == REAL and not declaration.is_constant:
        raise ModelError("only a constant can be a float", position)
    kind: Type = base
    value: Expression | None = None
    if declaration.bounds:
        value, upper = (constants.typed(bound, INT) for bound in declaration.bounds)
        kind = BoundedType(INT, value, upper, position=position)
    given = declaration.initial
    if isinstance(given, list):
        cells = tuple(constants.typed(cell, base) for cell in given)
        value = ArrayValue(cells, type=ArrayType(base), position=given[0].position)
    elif given is not None:
        value = constants.typed(given, base)
    if value is None:
        if base == TIMER:
            return Name(name, type=TIMER)
        hint = f"add 'init {'false' if base == BOOL else 0}'"
        raise ModelError(f"'{declaration.name}' needs an initial value", position, hint)
    if declaration.length is not None:
        kind = ArrayType(kind)
        length = constants.typed(declaration.length, INT)
        value = _filled(length, value, declared)
        array = Name(name, type=plain(kind), position=position)
        declared.arrays[name] = ArrayFunctions(
            array, length, declared.functions, declared.names.claim
        )
    elif isinstance(given, list):
        raise ModelError(f"'{declaration.name}' is no array, so it takes one value", value.position)
    if declaration.is_constant:
        declared.defaults[name] = fold(value, declared.defaults)
        declared.constants.append(Constant(name, kind, value, position=position))
    else:
        declared.variables[name] = Variable(name, kind, value, position=position)
    return Name(name, type=plain(kind))


def _filled(length: Expression, value: Expression, declared: Declared) -> Expression:
    """An array of this length, from one value for all cells or from a list of them."""
    size = fold(length, declared.defaults)
    if isinstance(size, Literal) and size.value < 1:
        raise ModelError("an array needs at least one cell", length.position)
    if isinstance(value, ArrayValue) and size != literal(len(value.elements)):
        message = f"these {len(value.elements)} values do not match the length of the array"
        raise ModelError(message, value.position)
    if isinstance(value, ArrayValue) and isinstance(length, Literal):
        return value
    index = Name(declared.names.claim("cell"), type=INT)
    if isinstance(value, ArrayValue):  # -E may change the length
        value = operation("index", value, index, position=value.position)
    kind = ArrayType(value.type)
    return ArrayConstructor(index.name, length, value, type=kind, position=value.position)


class ModuleTyper:
    """`scope` holds the module's own names, and `constants` those that distributions may use."""

    def __init__(self, module: Module, scope: Scope, constants: Scope) -> None:
        self.module = module
        self.scope = scope
        self.constants = constants
        self.first_resets: dict[str, tuple[Application, list[Expression], Expression]] = {}

    def typed(self) -> TypedModule:
        commands = each(self._command, self.module.transitions)
        declarations = self.module.declarations
        clocks = each(self._clock, [entry for entry in declarations if entry.kind == "clock"])
        has_arrays = any(entry.length for entry in declarations)
        return TypedModule(self.module, tuple(clocks), tuple(commands), has_arrays)

    def _clock(self, declaration: Declaration) -> Clock:
        name = self.scope.names[declaration.name].name
        if name not in self.first_resets:
            message = f"the clock '{declaration.name}' is never reset, so it has no distribution"
            hint = f"add an effect such as ({declaration.name}' = exponential(1.0))"
            raise ModelError(message, declaration.position, hint)
        term, arguments, draw = self.first_resets[name]
        runs_out: Expression = TRUE
        if term.operator == "exponential":
            # Fault trees give a cold spare the rate 0, which means never.
            positive: Expression = operation("!=", arguments[0], literal(0))
            if fold(positive, self.scope.declared.defaults) == FALSE:
                runs_out = fold(positive)
                rate = fold(operation("ite", positive, arguments[0], literal(1)))
                draw = distributions.delay(term.operator, [rate], term.position)
        return Clock(name, draw, runs_out, declaration.position)

    def _command(self, transition: Transition) -> Command:
        guard = self.scope.typed(transition.guard, BOOL) if transition.guard else TRUE
        awaited = self.scope.lookup(transition.clock) if transition.clock else None
        if awaited and awaited.type != TIMER:
            raise ModelError("only a clock can follow '@'", awaited.position)
        clock = awaited.name if awaited else None
        side_effects: list[Assignment] = []
        scope = replace(self.scope, side_effects=side_effects)
        assignments, resets = [], []
        targets: set[Expression] = set()
        for effect in transition.effects:
            target = self._target(effect.target, scope)
            if target in targets:
                raise ModelError("this transition assigns this twice", effect.target.position)
            targets.add(target)
            if isinstance(target, Name) and target.type == TIMER:
                self._note_reset(target.name, effect)
                resets.append(target.name)
            else:
                value = scope.typed(effect.value, target.type)
                assignments.append(Assignment(target, value, position=effect.position))
        for extra in side_effects:
            if assigned_name(extra.target) in [assigned_name(a.target) for a in assignments]:
                message = "broken changes an array that another effect of this transition changes"
                raise UnsupportedError(message, extra.position, "split the transition in two")
            assignments.append(extra)
        return Command(transition.label, guard, clock, (*assignments,), (*resets,))

    def _target(self, term: Term, scope: Scope) -> Expression:
        root = term.operands[0] if isinstance(term, Application) else term
        assert isinstance(root, Identifier)
        name = scope.lookup(root)
        if name.name in scope.declared.defaults:
            raise ModelError(f"the constant '{root.name}' cannot be assigned", root.position)
        return name if name.type == TIMER and root is term else scope.expression(term)

    def _note_reset(self, clock: str, effect: Effect) -> None:
        term = effect.value
        if not isinstance(term, Application) or term.operator not in distributions.PARAMETERS:
            hint = (
                suggestion(term.operator, distributions.PARAMETERS)
                if isinstance(term, Application)
                else ""
            )
            message = "a clock must be reset to a distribution"
            raise ModelError(message, term.position, hint or "a fixed delay is dirac(delay)")
        arguments = [self.constants.typed(operand, REAL) for operand in term.operands]
        draw = distributions.delay(term.operator, arguments, term.position)
        first, first_arguments, _ = self.first_resets.setdefault(clock, (term, arguments, draw))
        earlier = f"{first.operator} on line {first.position.line}"
        if first.operator != term.operator:
            message = f"a clock has one distribution, and this one's is the {earlier}"
            raise ModelError(message, term.position, "use a second clock")
        if [*map(_normal_form, first_arguments)] != [*map(_normal_form, arguments)]:
            message = (
                f"these arguments are ignored: as in FIG, the clock keeps those of the {earlier}"
            )
            self.scope.declared.warning(message, term.position, "use a second clock")


def _normal_form(argument: Expression) -> object:
    folded = fold(argument)
    return folded.value if isinstance(folded, Literal) else folded
