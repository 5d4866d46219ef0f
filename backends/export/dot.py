"""Drawings of the network, the flat automaton and the MDP. Each returns its number of arrows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TextIO

from ...core.expressions import TRUE, Expression
from ...core.network import Assignment, Automaton, Network, Variable
from ...core.types import BoundedType
from .graph import AVOID, DOT, FAULT, GOAL, Branch, Graph, wrapped

if TYPE_CHECKING:
    from ...core.flat import FlatSA
    from ..interval.abstraction import Abstraction

Show = Callable[[Expression], str]


def draw_network(stream: TextIO, network: Network, show: Show) -> int:
    """One frame per automaton. `show` writes an expression, since back-ends know no language."""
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


def _number(low: float, high: float) -> str:
    return f"{(low + high) / 2:.6g}"


def _location_lines(automaton: FlatSA) -> Callable[[int], list[str]]:
    """A location's number, and those of its values that tell it from some other."""
    valuation = automaton.valuation or (lambda _: {})
    first = valuation(0)
    varying = {
        name
        for location in range(automaton.locations)
        if location not in automaton.faults
        for name, value in valuation(location).items()
        if value != first.get(name)
    }

    def text(name: str, value: bool | int | Fraction | float | str) -> str:
        if isinstance(value, bool):
            return name if value else f"¬{name}"
        return f"{name}@{value}" if isinstance(value, str) else f"{name}={value}"

    def lines(location: int) -> list[str]:
        if location in automaton.faults:
            return ["error", automaton.faults[location].diagnostics[0].message]
        values: Mapping[str, bool | int | Fraction | float | str] = valuation(location)
        shown = (text(name, value) for name, value in values.items() if name in varying)
        return [f"ℓ{location}", *wrapped(shown)]

    return lines


def _location_style(automaton: FlatSA, location: int) -> str:
    if location in automaton.faults:
        return FAULT
    return GOAL if automaton.goal[location] else AVOID if automaton.avoid[location] else ""


def draw_automaton(
    stream: TextIO, automaton: FlatSA, starts: Sequence[int], caption: Sequence[str]
) -> int:
    """Edges show the timers that they wait for, their action, and the timers that they set."""
    graph = Graph(stream, caption)
    lines_of = _location_lines(automaton)
    resets = [
        [f"{automaton.timers[timer]} := {automaton.laws[law]}" for timer, law in reset]
        for reset in automaton.resets
    ]
    for start in starts:
        graph.start(f"s{start}")
    for location in range(automaton.locations):
        graph.node(f"s{location}", lines_of(location), _location_style(automaton, location))
        for edge in range(*automaton.edge_start[location : location + 2]):
            branches = [
                Branch(
                    f"s{automaton.branch_target[branch]}",
                    _number(automaton.branch_low[branch], automaton.branch_high[branch]),
                    resets[automaton.branch_reset[branch]],
                )
                for branch in range(*automaton.branch_start[edge : edge + 2])
            ]
            graph.choice(f"s{location}", [_edge_text(automaton, edge)], branches)
    graph.close()
    return graph.arrows


def _edge_text(automaton: FlatSA, edge: int) -> str:
    awaited = [automaton.timers[timer] for timer in automaton.guards[automaton.edge_guard[edge]]]
    trigger = f"{{{', '.join(awaited)}}}" if awaited else "∅" if automaton.timers else ""
    if automaton.edge_rate_high[edge] > 0:
        trigger = f"rate {_number(automaton.edge_rate_low[edge], automaton.edge_rate_high[edge])}"
    action = "" if automaton.edge_action is None else automaton.actions[automaton.edge_action[edge]]
    return ", ".join(filter(None, [trigger, action]))


def draw_abstraction(stream: TextIO, abstraction: Abstraction, caption: Sequence[str]) -> int:
    """States show their location and the time left on each timer. Draws are dots."""
    graph = Graph(stream, caption)
    mdp, automaton = abstraction.mdp, abstraction.question.automaton
    lines_of = _location_lines(automaton)
    graph.start(f"s{mdp.initial}")
    for state in range(mdp.states):
        name, location = f"s{state}", int(abstraction.location[state])
        if abstraction.drawing[state]:
            graph.node(name, (), DOT)
        elif location < 0:
            graph.node(name, ["too late"], AVOID)
        else:
            timers = [f"{timer}: {left}" for timer, left in abstraction.timers(state).items()]
            if left := abstraction.time_left(state):
                timers.append(f"time left: [{float(left[0]):.6g}, {float(left[1]):.6g}]")
            graph.node(name, lines_of(location) + timers, _location_style(automaton, location))
        for choice in range(*mdp.choice_start[state : state + 2]):
            branches = [
                Branch(f"s{mdp.target[branch]}", _number(mdp.low[branch], mdp.high[branch]))
                for branch in range(*mdp.branch_start[choice : choice + 2])
            ]
            if abstraction.drawing[state]:
                graph.fan(name, branches)
            else:
                graph.choice(name, [abstraction.label(choice)], branches)
    graph.close()
    return graph.arrows
