"""FIG's rules for a well-formed model."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

from ...core.errors import Diagnostic, ModelError, suggestion
from ...core.evaluation.folding import fold
from ...core.evaluation.satisfiability import satisfiable
from ...core.expressions import (
    Call,
    Expression,
    Literal,
    Name,
    Operation,
    Sample,
    assigned_name,
    names_in,
)
from ...core.nodes import Node, map_children, walk
from ...core.operators import disjunction, negation, operation
from ...core.types import ArrayType, BoundedType
from .expressions import Declared
from .modules import Command, TypedModule
from .syntax import WILDCARD, Label, Module

# Beyond this many pairs of transitions in a module, overlaps are left to the analysis to find.
_MAX_PAIRS = 2_000


def check_labels(modules: Sequence[Module], declared: Declared) -> None:
    uses: dict[str, dict[str, Label]] = defaultdict(dict)
    findings = []
    for module in modules:
        for label in (transition.label for transition in module.transitions):
            if label.name is None or label.name == WILDCARD:
                continue
            if conflict := _conflict(label, module.name, uses[label.name]):
                findings.append(Diagnostic(conflict, label.position))
            uses[label.name].setdefault(module.name, label)
    if findings:
        raise ModelError.of(findings)
    outputs = [name for name in uses if any(use.kind.is_output for use in uses[name].values())]
    for name in sorted(uses.keys() - outputs):
        message = f"no module outputs '{name}', so this input never happens"
        declared.warning(
            message, next(iter(uses[name].values())).position, suggestion(name, outputs)
        )


def _conflict(label: Label, module: str, earlier: dict[str, Label]) -> str:
    if module in earlier:
        if earlier[module].kind is label.kind:
            return ""
        first = earlier[module]
        return f"a label has one kind in a module, but line {first.position.line} has {first}"
    for name, other in earlier.items():
        place = f"module {name} has {other} on line {other.position.line}"
        if other.kind.is_output and label.kind.is_output:
            return f"only one module may output '{label.name}', but {place}"
        if other.kind.is_committed != label.kind.is_committed:
            return f"all modules must agree on whether '{label.name}' is committed, but {place}"
    return ""


class ModuleRules:
    """The rules that need reasoning about guards."""

    def __init__(self, module: TypedModule, declared: Declared) -> None:
        self.module = module
        self.declared = declared
        # Like FIG, warn only where the reasoning is close to exact.
        committed = any(command.label.kind.is_committed for command in module.commands)
        self.warns = not (module.has_arrays or committed)

    def warn_of_overlaps(self) -> None:
        rivals: dict[tuple[str | None, str | None], list[Command]] = defaultdict(list)
        for command in self.module.commands if self.warns else ():
            rivals[command.clock, None if command.clock else command.label.name].append(command)
        pairs = (pair for group in rivals.values() for pair in itertools.combinations(group, 2))
        for first, second in itertools.islice(pairs, _MAX_PAIRS):
            if _outcome(first) != _outcome(second) and self._possible([first.guard, second.guard]):
                message = (
                    f"this transition and the one on line {first.label.position.line} may be "
                    "enabled together, and their effects differ"
                )
                hint = "FIG would take the first; Sojourn treats it as a nondeterministic choice"
                self.declared.warning(message, second.label.position, hint)

    def may_be_used_up(self, clock: str) -> bool:
        """False if, whatever the constants, no transition waits for it once it has run out.

        That is so if every step after which one waits for the clock either resets it, or comes
        from a state where one was waiting already and does not fire the clock itself.
        """
        doubtful = [
            (command, conditions)
            for command, conditions in self._steps_into_waiting(clock)
            if satisfiable(self._in_range(conditions)) is not False
        ]
        for command, conditions in doubtful if self.warns else ():
            if self._possible(conditions):
                message = f"after this step a transition may wait for '{clock}' when it has run out"
                hint = "reset the clock here; as in FIG, it does not fire again until it is reset"
                self.declared.warning(message, command.label.position, hint)
                break
        return bool(doubtful)

    def _steps_into_waiting(self, clock: str) -> Iterator[tuple[Command, list[Expression]]]:
        waiting = disjunction(c.guard for c in self.module.commands if c.clock == clock)
        for command in self.module.commands:
            if clock in command.resets:
                continue
            afterwards = _after(command, waiting)
            if command.clock == clock:
                yield command, [command.guard, afterwards]
            elif afterwards != waiting:
                yield command, [command.guard, afterwards, negation(waiting)]

    def _possible(self, conditions: list[Expression]) -> bool:
        """Whether they seem to hold together, for the constants as the file defines them."""
        folded = [
            fold(condition, self.declared.defaults) for condition in self._in_range(conditions)
        ]
        return satisfiable(folded) is True

    def _in_range(self, conditions: list[Expression]) -> list[Expression]:
        ranges: list[Expression] = []
        for name in sorted({name for condition in conditions for name in names_in(condition)}):
            variable = self.declared.variables.get(name)
            if (
                variable
                and isinstance(kind := variable.type, BoundedType)
                and kind.lower
                and kind.upper
            ):
                value = Name(name, type=kind.base)
                ranges += [operation("<=", kind.lower, value), operation("<=", value, kind.upper)]
        return conditions + ranges


def _outcome(command: Command) -> object:
    return command.label.name, set(command.assignments), set(command.resets)


def _after(command: Command, condition: Expression) -> Expression:
    """The condition on the state before the step for `condition` to hold after it.

    What cannot be traced back gets a name with a prime, which makes it an unrelated unknown.
    """
    values: dict[Expression, Expression] = {}
    arrays, blurred = set(), set()
    for assignment in command.assignments:
        target, name = assignment.target, assigned_name(assignment.target)
        is_scalar = isinstance(target, Name) and not isinstance(target.type, ArrayType)
        if not is_scalar:
            arrays.add(name)
        draws = any(isinstance(part, Sample) for part in walk(assignment.value))
        if draws or not (is_scalar or _is_fixed_cell(target)):
            blurred.add(name)
        values[target] = assignment.value

    def visit(node: Node) -> Node:
        if isinstance(node, Name) and node.name in arrays | blurred:
            return replace(node, name=f"{node.name}'")
        if isinstance(node, Name):
            return values.get(node, node)
        if _is_fixed_cell(node) and assigned_name(cell := cast(Expression, node)) not in blurred:
            return values.get(cell, cell)
        if isinstance(node, Call) and arrays:
            node = replace(node, function=f"{node.function}'")
        return map_children(node, visit)

    return cast(Expression, visit(condition))


def _is_fixed_cell(node: Node) -> bool:
    is_cell = isinstance(node, Operation) and node.operator == "index"
    return is_cell and isinstance(cast(Operation, node).operands[1], Literal)
