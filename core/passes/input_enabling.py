"""Input-enabling spelt out, for tools and languages that lack it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ..expressions import FALSE, Expression
from ..network import Automaton, Destination, Edge
from ..operators import disjunction, negation


def input_enabled(
    automaton: Automaton, actions: Iterable[str], rate: Expression | None = None
) -> Automaton:
    """With a step that does nothing wherever one of the actions would otherwise be blocked."""
    guards: dict[tuple[str, str | None], list[Expression]] = defaultdict(list)
    for edge in automaton.edges:
        guards[edge.location, edge.action].append(edge.guard)
    loops = [
        Edge(place, (Destination(place),), action, otherwise, rate)
        for action in dict.fromkeys(actions)
        for place in (location.name for location in automaton.locations)
        if (otherwise := negation(disjunction(guards[place, action]))) != FALSE
    ]
    return replace(automaton, edges=(*automaton.edges, *loops))
