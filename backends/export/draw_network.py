"""A drawing of the network, as it is written. It needs neither constants nor exploration."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

from ...core.expressions import TRUE, Expression
from ...core.network import Assignment, Automaton, Network, Variable
from ...core.types import BoundedType
from .graphviz import Branch, Graph, wrapped

Show = Callable[[Expression], str]


def draw_network(stream: TextIO, network: Network, show: Show) -> int:
    """One frame per automaton. Returns the number of arrows.

    `show` writes an expression, since back-ends know no language.
    """
    constants = (c.name + (f" = {show(c.value)}" if c.value else "") for c in network.constants)
    caption = [
        f"{network.name} ({network.type})",
        *wrapped((f"const {constant}" for constant in constants), 80),
        *wrapped(_declarations(network.variables, show), 80),
        *_synchronisations(network),
    ]
    graph = Graph(stream, caption)
    for index, automaton in enumerate(network.automata):
        if instances := sum(element.automaton == automaton.name for element in network.elements):
            title = automaton.name + (f" ({instances} instances)" if instances > 1 else "")
            locals_ = wrapped(_declarations(automaton.variables, show), 50)
            graph.open_cluster(f"a{index}", [title, *locals_])
            _draw_component(graph, f"a{index}_", automaton, show)
            graph.close()
    graph.close()
    return graph.arrows


def _declarations(variables: Iterable[Variable], show: Show) -> Iterator[str]:
    for variable in variables:
        kind, limits = variable.type, ""
        if isinstance(kind, BoundedType):
            limits = f"({'..'.join(show(end) if end else '' for end in (kind.lower, kind.upper))})"
        initial = f" = {show(variable.initial)}" if variable.initial else ""
        yield f"{kind}{limits} {variable.name}{initial}"


def _synchronisations(network: Network) -> Iterator[str]:
    for sync in network.syncs:
        members = zip(network.elements, sync.actions, strict=True)
        parts = [f"{element.automaton}.{action}" for element, action in members if action]
        if len(parts) > 1:
            yield f"{sync.result or 'τ'}: {' | '.join(parts)}"


def _draw_component(graph: Graph, prefix: str, automaton: Automaton, show: Show) -> None:
    def effects(assignments: Iterable[Assignment]) -> list[str]:
        return wrapped(
            f"{f'{a.index}: ' * bool(a.index)}{show(a.target)} := {show(a.value)}"
            for a in assignments
        )

    nodes = {place.name: f"{prefix}{index}" for index, place in enumerate(automaton.locations)}
    for place in automaton.locations:
        waiting = "" if place.time_progress == TRUE else f"while {show(place.time_progress)}"
        graph.node(nodes[place.name], [place.name, waiting, *effects(place.transient_values)])
    for name in automaton.initial_locations:
        graph.start(nodes[name])
    for edge in automaton.edges:
        lines = [
            "" if edge.guard == TRUE else f"[{show(edge.guard)}]",
            edge.action or "",
            f"rate {show(edge.rate)}" if edge.rate else "",
        ]
        branches = [
            Branch(nodes[to.location], show(to.probability), effects(to.assignments))
            for to in edge.destinations
        ]
        graph.choice(nodes[edge.location], lines, branches)
