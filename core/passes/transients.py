"""Drops the assignments to transient variables that nothing reads, such as unused rewards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..expressions import Expression, Name, assigned_name
from ..network import Assignment, Automaton, Network, map_destinations
from ..nodes import Node, children


def drop_unread_transients(network: Network, observed: Sequence[Expression]) -> Network:
    unread = {variable.name for variable in network.variables if variable.transient}
    pending: list[Node] = [*network.automata, *network.functions, *observed]
    while pending and unread:
        node = pending.pop()
        if isinstance(node, Name):
            unread.discard(node.name)
        elif isinstance(node, Assignment) and isinstance(node.target, Name):
            pending.append(node.value)
        else:
            pending.extend(children(node))
    if not unread:
        return network

    def needed(assignments: tuple[Assignment, ...]) -> tuple[Assignment, ...]:
        return tuple(a for a in assignments if assigned_name(a.target) not in unread)

    def trimmed(automaton: Automaton) -> Automaton:
        places = (
            replace(k, transient_values=needed(k.transient_values)) for k in automaton.locations
        )
        return replace(automaton, locations=tuple(places))

    network = replace(network, automata=tuple(map(trimmed, network.automata)))
    return map_destinations(network, lambda d: replace(d, assignments=needed(d.assignments)))
