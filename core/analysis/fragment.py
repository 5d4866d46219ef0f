"""Refuses an instantiated network that is plainly no stochastic automaton, or not supported."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..errors import ModelError, UnsupportedError
from ..expressions import Call, Expression, Name, Operation, Selection
from ..network import UNTIMED_TYPES, Field, Network, Variable
from ..nodes import Node, walk
from ..types import CLOCK, CONTINUOUS, TIMER, scalar_type
from .roles import NO_SA, Roles, roles_of
from .usage import Finder, is_choice, is_continuous, reader_of


def check_fragment(network: Network) -> None:
    """How time is read is checked later, by the passes that rewrite it."""
    _check_kind(network)
    _check_choices(network)
    if (roles := roles_of(network)) and network.type in UNTIMED_TYPES:
        variable = next(variable for variable in network.variables if variable.name in roles)
        message = f"a model of type {network.type} has no time, so it can have no {variable.type}"
        raise ModelError(message, variable.position)


def check_observable(network: Network, roles: Roles, observed: Sequence[Expression]) -> None:
    for read in map(reader_of(network, roles).find, observed):
        if isinstance(read, Name):
            message = f"reading the {roles[read.name]} '{read.name}' in a property is not supported"
            raise UnsupportedError(message, read.position)


def _check_kind(network: Network) -> None:
    if network.type == "ctmdp":
        hint = "write the choice and the delay as separate edges of a model of type ma"
        raise UnsupportedError("models of type ctmdp are not supported", network.position, hint)
    for variable in network.variables:
        if CONTINUOUS in walk(variable.type):
            message = f"'{variable.name}' is a continuous variable, {NO_SA}"
            raise ModelError(message, variable.position)
    members = [member for datatype in network.datatypes for member in datatype.members]
    wrapped = [v for v in network.variables if scalar_type(v.type) not in (TIMER, CLOCK)]
    declarations: list[Field | Variable] = [*members, *wrapped]
    for declared in declarations:
        if {TIMER, CLOCK} & set(walk(declared.type)):
            message = "timers and clocks inside datatypes or options are not supported"
            raise UnsupportedError(message, declared.position)


def _check_choices(network: Network) -> None:
    """Only assigned and initial values may draw or select, and a draw is used once."""
    choices, draws = Finder(network, is_choice), Finder(network, is_continuous)
    for what, node in _fixed_parts(network):
        if isinstance(choice := choices.find(node), Selection):
            raise UnsupportedError(f"a selection in {what} is not supported", choice.position)
        if choice:
            raise ModelError(f"{what} cannot draw from a distribution", choice.position)
    for part in walk(network):
        if isinstance(part, Operation) and part.operator == "der":
            message = "a derivative makes this a hybrid model, which is no stochastic automaton"
            raise ModelError(message, part.position)
        if isinstance(part, Selection) and (choice := choices.find(part.body)):
            raise UnsupportedError("a choice inside a selection is not supported", choice.position)
        for argument in part.arguments if isinstance(part, Call) else ():
            if draw := draws.find(argument):
                message = "passing a draw from a continuous distribution to a function"
                raise UnsupportedError(f"{message} is not supported", draw.position)


def _fixed_parts(network: Network) -> Iterator[tuple[str, Node]]:
    yield "the restriction of the initial states", network.restrict_initial
    yield from (("a transient's initial value", v) for v in network.variables if v.transient)
    for automaton in network.automata:
        yield from (("a location", location) for location in automaton.locations)
        for edge in automaton.edges:
            yield "a guard", edge.guard
            if edge.rate is not None:
                yield "a rate", edge.rate
            yield from (("a probability", d.probability) for d in edge.destinations)
