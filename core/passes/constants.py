"""Giving constants their values, and putting those values in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import cast

from ..errors import Diagnostic, ModelError, UsageError, suggestion
from ..expressions import Call, Expression, Literal, RecordValue, Value, literal
from ..network import Automaton, Constant, Datatype, Function, Network
from ..nodes import Node, children, walk
from ..types import BOOL, INT, REAL, ArrayType, BoundedType, OptionType, Type, plain
from .arithmetic import Number, show
from .folding import fold, free_names, is_value, number_of


def bind_constants(network: Network, values: Mapping[str, Value]) -> Network:
    """Set or override the values of constants. Nothing is inlined."""
    declared = {constant.name: constant for constant in network.constants}
    for name, value in values.items():
        if name not in declared:
            known = f"its constants are {', '.join(declared)}" if declared else "it has none"
            hint = suggestion(name, declared) or known
            raise UsageError(f"the model has no constant '{name}'", hint=hint)
        declared[name] = replace(declared[name], value=_fitted(declared[name], value))
    return replace(network, constants=tuple(declared.values()))


def _fitted(constant: Constant, value: Value) -> Literal:
    kind = plain(constant.type)
    if isinstance(value, bool):
        if kind == BOOL:
            return literal(value, constant.position)
    elif kind == REAL:
        return literal(Fraction(value), constant.position)
    elif kind == INT and value.denominator == 1:
        return literal(int(value), constant.position)
    raise UsageError(
        f"the constant '{constant.name}' is of type {kind}, so it cannot be {show(value)}"
    )


def inline_constants(network: Network) -> Network:
    """Fold all constants into the model; a `ModelError` if it needs one that is open.

    The declarations stay, with folded values, so that further properties can be read.
    """
    folded = fold_constants(network)
    require_values(folded, replace(folded, constants=(), properties=(), functions=()))
    return folded


def fold_constants(network: Network) -> Network:
    """Fold in the constants that have values, and leave the open ones as names."""
    values: dict[str, Expression] = {}
    constants = []
    for declared in network.constants:
        called = [fold(function, values) for function in called_from(declared, network.functions)]
        constant = fold(declared, values, called)
        if constant.value is not None:
            number_of(constant.value)  # raises if there is no value, as for 1 / 0
            check_range(constant.name, constant.type, constant.value, network.datatypes)
            values[constant.name] = constant.value
        constants.append(constant)
    functions = tuple(fold(function, values) for function in network.functions)

    def folded(automaton: Automaton) -> Automaton:
        own = [fold(function, values) for function in automaton.functions]
        return fold(automaton, values, [*functions, *own])

    rest = fold(replace(network, automata=(), constants=(), functions=()), values, functions)
    automata = tuple(map(folded, network.automata))
    return replace(rest, automata=automata, constants=tuple(constants), functions=functions)


def constant_values(network: Network) -> dict[str, Expression]:
    return {c.name: c.value for c in network.constants if c.value is not None}


def require_values(network: Network, user: Node) -> None:
    """Refuse if a folded part of the network still reads open constants."""
    unset = [constant for constant in network.constants if constant.value is None]
    if not unset:
        return
    parts = [user, *called_from(user, network.functions)]
    read = {name for part in parts for name in free_names(part)}
    missing = [constant for constant in unset if constant.name in read]
    if missing:
        example = ",".join(f"{constant.name}=..." for constant in missing)
        findings = [
            Diagnostic(f"the constant '{constant.name}' has no value", constant.position)
            for constant in missing
        ]
        findings[-1] = replace(findings[-1], hint=f'give values with -E "{example}"')
        raise ModelError.of(findings)


def called_from(node: Node, functions: Iterable[Function]) -> list[Function]:
    """The functions that evaluating the node may call, directly or not."""
    uncalled = {function.name: function for function in functions}
    called: list[Function] = []
    pending = [node]
    while pending and uncalled:
        for part in walk(pending.pop()):
            if isinstance(part, Call) and part.function in uncalled:
                called.append(uncalled.pop(part.function))
                pending.append(called[-1])
    return called


def _describe_range(kind: BoundedType) -> str:
    limits = [None if end is None else number_of(end) for end in (kind.lower, kind.upper)]
    return "..".join("" if limit is None else show(limit) for limit in limits)


def outside_range(name: str, kind: BoundedType, value: Number) -> str:
    return f"the value {show(value)} is outside the range {_describe_range(kind)} of '{name}'"


def check_range(name: str, kind: Type, value: Expression, datatypes: Sequence[Datatype]) -> None:
    """Refuse the literals within a value that are outside the literal bounds of their type."""
    if isinstance(kind, BoundedType) and isinstance(value, Literal):
        too_low = isinstance(kind.lower, Literal) and value.value < kind.lower.value
        if too_low or (isinstance(kind.upper, Literal) and value.value > kind.upper.value):
            raise ModelError(outside_range(name, kind, value.value), value.position)
    elif isinstance(kind, ArrayType | OptionType) and is_value(value):
        for part in children(value):
            check_range(name, kind.element, cast(Expression, part), datatypes)
    elif isinstance(value, RecordValue):
        datatype = next(datatype for datatype in datatypes if datatype.name == value.datatype)
        for member, part in zip(datatype.members, value.values, strict=True):
            check_range(f"{name}.{member.name}", member.type, part, datatypes)
