"""Rewritings that keep a network's meaning and let JANI, or the tools that read it, express it."""

from __future__ import annotations

from dataclasses import replace

from ...core.errors import UnsupportedError
from ...core.expressions import FALSE, Expression, literal, substitute, unused_name
from ...core.network import Automaton, Destination, Edge, Network
from ...core.operators import disjunction, negation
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


def with_plain_elements(network: Network) -> Network:
    """One automaton for each element, and explicit loops in place of input-enabling.

    Storm refuses `input-enable`, and silently shares the locals of an automaton listed twice.
    """
    originals = {automaton.name: automaton for automaton in network.automata}
    copies: dict[str, list[Automaton]] = {name: [] for name in originals}
    taken = set(originals)
    rate = literal(1) if network.type in ("ctmc", "ctmdp") else None
    elements = []
    for element in network.elements:
        part = originals[element.automaton]
        name = unused_name(part.name, taken) if copies[part.name] else part.name
        taken.add(name)
        loops = [loop for action in element.input_enable for loop in _loops(part, action, rate)]
        copies[part.name].append(replace(part, name=name, edges=(*part.edges, *loops)))
        elements.append(replace(element, automaton=name, input_enable=()))
    automata = [part for name in originals for part in copies[name] or [originals[name]]]
    return replace(network, automata=tuple(automata), elements=tuple(elements))


def _loops(automaton: Automaton, action: str, rate: Expression | None) -> list[Edge]:
    guards: dict[str, list[Expression]] = {location.name: [] for location in automaton.locations}
    for edge in automaton.edges:
        if edge.action == action:
            guards[edge.location].append(edge.guard)
    return [
        Edge(location, (Destination(location),), action, otherwise, rate)
        for location, own in guards.items()
        if (otherwise := negation(disjunction(own))) != FALSE
    ]
