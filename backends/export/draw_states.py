"""Drawings of the flat automaton and of the MDP. Each returns its number of arrows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TextIO

from ...core.flat import FlatSA
from ..interval.abstraction import TOO_LATE, Abstraction
from .graphviz import AVOID, DOT, FAULT, GOAL, Branch, Graph, wrapped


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
        elif location == TOO_LATE:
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
