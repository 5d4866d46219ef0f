"""The variables of an instantiated network that measure time: timers, clocks and samples."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal

from .. import expressions
from ..errors import ModelError
from ..expressions import Expression, Operation, assigned_name
from ..lowered import KEEP
from ..network import Network, destinations_of
from ..types import CLOCK, REAL, TIMER, scalar_type
from .usage import Finder, is_continuous

# A sample is a real variable that is assigned a draw from a continuous distribution.
Role = Literal["timer", "clock", "sample"]
Roles = Mapping[str, Role]
NO_SA = "so this is no stochastic automaton"


def roles_of(network: Network) -> dict[str, Role]:
    """The variables that measure time, and so are no part of the discrete state."""
    roles: dict[str, Role] = {}
    for variable in network.variables:
        if (kind := scalar_type(variable.type)) in (TIMER, CLOCK):
            roles[variable.name] = "timer" if kind == TIMER else "clock"
            if variable.transient:
                message = f"the {kind} '{variable.name}' cannot be transient"
                raise ModelError(message, variable.position)
    return roles


def never_negative_clocks(network: Network, roles: Roles) -> set[str]:
    """The clocks that are only ever set to numbers from 0 up."""
    clocks = {name for name, role in roles.items() if role == "clock"}
    values = _values_given(network) if clocks else ()
    return clocks - {name for name, value in values if name in clocks and _may_be_negative(value)}


def _may_be_negative(value: Expression) -> bool:
    if isinstance(value, Operation) and value.operator == "ite":
        return any(map(_may_be_negative, value.operands[1:]))
    return value.value < 0 if isinstance(value, expressions.Literal) else value != KEEP


def _values_given(network: Network) -> Iterator[tuple[str, Expression]]:
    yield from ((v.name, v.initial) for v in network.variables if v.initial is not None)
    for destination in destinations_of(network):
        yield from ((assigned_name(a.target), a.value) for a in destination.assignments)


def samples_of(network: Network, roles: Roles) -> dict[str, Role]:
    kinds = {variable.name: scalar_type(variable.type) for variable in network.variables}
    draws = Finder(network, is_continuous)
    samples: dict[str, Role] = {}
    for name, value in _values_given(network):
        if roles.get(name) != "timer" and (draw := draws.find(value)):
            if kinds[name] != REAL:
                raise ModelError(
                    f"the {roles.get(name, 'variable')} '{name}' depends on a draw from a "
                    f"continuous distribution, {NO_SA}",
                    draw.position,
                    "such a draw can only be a delay: assign it to a timer",
                )
            samples[name] = "sample"
    return samples
