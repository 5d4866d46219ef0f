"""Rate edges of an SA as edges that wait for exponential timers.

A strategy can see a timer but not the delay of a rate edge. So an added automaton takes part in
every step and draws all these timers afresh. Their values are then outdated by the very step that
a strategy picks after seeing them, and since they are memoryless nothing else changes.
"""

from __future__ import annotations

from dataclasses import replace

from ..analysis.usage import Effects
from ..distributions.catalogue import sample
from ..errors import UnsupportedError
from ..evaluation.folding import fold
from ..expressions import TRUE, Call, Expression, literal, names_in
from ..names import unused_name
from ..network import (
    Assignment,
    Automaton,
    Destination,
    Edge,
    Element,
    Location,
    Network,
    Sync,
    Variable,
)
from ..nodes import walk
from ..operators import conjunction, operation
from ..types import TIMER
from .instances import Instances


def rates_to_timers(network: Network) -> Network:
    instances = Instances(network)
    draws = [
        _with_timer(instances, element, number)
        for element, part in enumerate(instances.parts)
        for number, edge in enumerate(part.edges)
        if edge.rate is not None
    ]
    return _with_redrawing(instances.assembled(), draws) if draws else network


def _with_timer(instances: Instances, element: int, number: int) -> Assignment:
    """Make the edge wait for a new timer, and return the assignment that draws it."""
    edge = instances.parts[element].edges[number]
    assert edge.rate is not None
    for sync in instances.network.syncs if edge.action else ():
        if sync.actions[element] == edge.action and sum(map(bool, sync.actions)) > 1:
            message = "an edge with a rate that synchronises cannot be written with clocks"
            raise UnsupportedError(message, edge.position, "let a timer guard the edge instead")
    if any(isinstance(node, Expression) and node.type == TIMER for node in walk(edge.guard)):
        message = "an edge with both a rate and a timer cannot be written with clocks"
        raise UnsupportedError(message, edge.position, "split it into two edges")
    positive: Expression = fold(operation(">", edge.rate, literal(0)))
    rate = edge.rate
    if positive != TRUE:
        # The rate need only have a value where the edge is enabled.
        constants = {constant.name for constant in instances.network.constants}
        here = []
        if names_in(rate) - constants or any(isinstance(node, Call) for node in walk(rate)):
            instances.share(element, [edge.guard, rate])
            location = instances.is_at(element, edge.location)
            edge = instances.parts[element].edges[number]
            here, rate = [location, edge.guard], edge.rate or rate
            positive = operation(">", rate, literal(0))
            _refuse_transients(instances.network, conjunction([edge.guard, positive]))
        rate = operation("ite", conjunction([*here, positive]), rate, literal(1))
    part = instances.parts[element]
    name = instances.names.claim(f"{part.name}_delay")
    timer = instances.add_variable(Variable(name, TIMER, position=edge.position))
    guard = conjunction([edge.guard, positive, operation("<=", timer, literal(0))])
    edges = (*part.edges[:number], replace(edge, guard=guard, rate=None), *part.edges[number + 1 :])
    instances.parts[element] = replace(part, edges=edges)
    return Assignment(timer, sample("Exponential", [rate], edge.position), position=edge.position)


def _refuse_transients(network: Network, read: Expression) -> None:
    """Within a step, where the timer is drawn, they do not yet have their next state's value."""
    names = Effects(network.functions).reads(read)
    for variable in network.variables:
        if variable.transient and variable.name in names:
            message = f"a rate that reads the transient '{variable.name}' has no form with clocks"
            raise UnsupportedError(message, read.position)


def _with_redrawing(network: Network, draws: list[Assignment]) -> Network:
    step = unused_name("redraw", network.actions)
    silent = unused_name("internal", network.actions)
    last = max([0, *(node.index for node in walk(network) if isinstance(node, Assignment))])
    redraw = Destination("running", assignments=tuple(replace(d, index=last + 1) for d in draws))
    observer = Automaton(
        unused_name("Rates", {automaton.name for automaton in network.automata}),
        (Location("start"), Location("running")),
        ("start",),
        (Edge("start", (redraw,)), Edge("running", (redraw,), step)),
    )
    automata = {
        part.name: replace(
            part, edges=tuple(replace(e, action=e.action or silent) for e in part.edges)
        )
        for part in network.automata
    }
    count = len(network.elements)
    alone = [
        Sync(tuple(silent if other == index else None for other in range(count)))
        for index, element in enumerate(network.elements)
        if any(edge.action == silent for edge in automata[element.automaton].edges)
    ]
    return replace(
        network,
        automata=(*automata.values(), observer),
        elements=(*network.elements, Element(observer.name)),
        syncs=tuple(replace(s, actions=(*s.actions, step)) for s in (*network.syncs, *alone)),
        actions=(*network.actions, silent, step),
    )
