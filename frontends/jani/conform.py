"""What a `Network` allows and JANI does not, put into a form that JANI does."""

from __future__ import annotations

from dataclasses import replace

from ...core.errors import UnsupportedError
from ...core.expressions import Expression, substitute
from ...core.network import Network
from ...core.passes.instances import rewritten
from ...core.types import BasicType, plain


def conformed(network: Network) -> Network:
    return with_all_actions(_without_compound_constants(network))


def _without_compound_constants(network: Network) -> Network:
    """JANI's constants are numbers and Booleans, so the values of the others are put in."""
    values: dict[str, Expression] = {}
    kept = []
    for constant in network.constants:
        if isinstance(plain(constant.type), BasicType):
            kept.append(constant)
        elif constant.value is None:
            message = f"JANI has no open constants of type {constant.type}"
            raise UnsupportedError(message, constant.position, f"give '{constant.name}' a value")
        else:
            values[constant.name] = substitute(constant.value, values)
    return rewritten(replace(network, constants=tuple(kept)), values) if values else network


def with_all_actions(network: Network) -> Network:
    used = [edge.action for automaton in network.automata for edge in automaton.edges]
    used += [action for sync in network.syncs for action in (*sync.actions, sync.result)]
    used += [action for element in network.elements for action in element.input_enable]
    actions = dict.fromkeys(name for name in (*network.actions, *used) if name is not None)
    return replace(network, actions=tuple(actions))
