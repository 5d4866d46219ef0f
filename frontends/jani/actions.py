"""JANI lists all actions, but a file or a network may leave some out."""

from __future__ import annotations

from dataclasses import replace

from ...core.network import Network


def with_all_actions(network: Network) -> Network:
    used = [edge.action for automaton in network.automata for edge in automaton.edges]
    used += [action for sync in network.syncs for action in (*sync.actions, sync.result)]
    used += [action for element in network.elements for action in element.input_enable]
    actions = dict.fromkeys(name for name in (*network.actions, *used) if name is not None)
    return replace(network, actions=tuple(actions))
