"""Time-progress conditions that make the edges of a network urgent."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from ..analysis.usage import reads_timer
from ..expressions import FALSE, TRUE, Expression, Operation
from ..network import Automaton, Edge, Network, Sync
from ..operators import conjunction, disjunction, negation, operation
from .instances import Instances

# An element and the action with which it takes part in a step; None for its silent edges.
Member = tuple[int, str | None]


def with_urgency(network: Network) -> Network:
    """Let time pass only while no step is possible.

    A step of several automata is watched by one of them, its host. What the others contribute to
    the condition becomes global, their locations included.
    """
    instances = Instances(network)
    steps: list[tuple[Member, list[Member]]] = [
        ((e, None), []) for e in range(len(network.elements))
    ]
    unconditional = False
    for sync in network.syncs:
        members = _blocking(instances, sync)
        if members:
            host = max(members, key=lambda member: _privacy(instances, member))
            steps.append((host, [member for member in members if member != host]))
        unconditional |= members == []
    guests = dict.fromkeys(member for _, others in steps for member in others)
    for element, action in guests:
        instances.share(element, [edge.guard for edge in _edges(instances.parts[element], action)])
    ready = {member: _global_readiness(instances, member) for member in guests}
    conditions: dict[tuple[int, str], list[Expression]] = defaultdict(list)
    for (element, action), others in steps:
        for source, guard in _readiness(instances.parts[element], action).items():
            step = conjunction([guard, *(ready[member] for member in others)])
            conditions[element, source].append(_waiting(step))
    for element, part in enumerate(instances.parts):
        locations = []
        for location in part.locations:
            parts = [location.time_progress, *conditions[element, location.name]]
            progress = FALSE if unconditional else conjunction(dict.fromkeys(parts))
            locations.append(replace(location, time_progress=progress))
        instances.parts[element] = replace(part, locations=tuple(locations))
    return instances.assembled()


def _edges(automaton: Automaton, action: str | None) -> list[Edge]:
    return [edge for edge in automaton.edges if edge.action == action]


def _readiness(automaton: Automaton, action: str | None) -> dict[str, Expression]:
    """For each location with edges for the action, when one of them is enabled."""
    guards: dict[str, dict[Expression, None]] = defaultdict(dict)
    for edge in _edges(automaton, action):
        guards[edge.location][edge.guard] = None
    return {location: disjunction(options) for location, options in guards.items()}


def _same_everywhere(automaton: Automaton, action: str | None) -> Expression | None:
    readiness = _readiness(automaton, action)
    variants = {readiness.get(location.name, FALSE) for location in automaton.locations}
    return variants.pop() if len(variants) == 1 else None


def _blocking(instances: Instances, sync: Sync) -> list[Member] | None:
    """Those who are not always ready for the step; None if one of them never is."""
    members: list[Member] = []
    for element, action in enumerate(sync.actions):
        if action is None or action in instances.network.elements[element].input_enable:
            continue
        readiness = _same_everywhere(instances.parts[element], action)
        if readiness == FALSE:
            return None
        if readiness != TRUE:
            members.append((element, action))
    return members


def _privacy(instances: Instances, member: Member) -> tuple[bool, bool, int]:
    """How much would have to become global if another automaton were the host."""
    element, action = member
    part = instances.parts[element]
    needs_location = _same_everywhere(part, action) is None
    private = instances.private_names(element, [edge.guard for edge in _edges(part, action)])
    return needs_location and len(part.initial_locations) > 1, needs_location, len(private)


def _global_readiness(instances: Instances, member: Member) -> Expression:
    element, action = member
    part = instances.parts[element]
    return _same_everywhere(part, action) or disjunction(
        [
            conjunction([instances.is_at(element, location), guard])
            for location, guard in _readiness(part, action).items()
        ]
    )


def _waiting(guard: Expression) -> Expression:
    """The negation of the guard, pushed down to the tests of timers."""
    if not isinstance(guard, Operation) or not reads_timer(guard):
        return negation(guard)
    operands = guard.operands
    if guard.operator in ("&&", "||"):
        return (disjunction if guard.operator == "&&" else conjunction)(map(_waiting, operands))
    if guard.operator == "=>":
        return conjunction([operands[0], _waiting(operands[1])])
    if guard.operator == "ite":
        return operation("ite", operands[0], *map(_waiting, operands[1:]), position=guard.position)
    return negation(guard)
