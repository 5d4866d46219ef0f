"""JANI files written by FIG, which can mean one thing to FIG and another under JANI's rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ....core.errors import Diagnostic, warning
from ....core.expressions import Name, Sample, is_zero
from ....core.network import Automaton, Network, Variable
from ....core.nodes import walk
from ....core.source import Position
from ...fig_distributions import CURE


def wrote(network: Network) -> bool:
    return dict(network.metadata).get("author", "").strip() == "FIG translator"


def differences(network: Network, promoted: Sequence[Variable]) -> Iterator[Diagnostic]:
    """Warnings for a file of FIG's. We keep to JANI's rules in each case."""

    def difference(message: str, position: Position | None, hint: str) -> Diagnostic:
        return warning(f"FIG wrote this file: {message}", position, hint)

    export = f"export it with --to-jani-modest, or {CURE}"
    if expired := [delay for part in network.automata for delay in _never_first_sampled(part)]:
        names = ", ".join(delay.name.removeprefix("x_") for delay in expired)
        message = f"under JANI's rules these clocks start expired, but FIG samples them: {names}"
        yield difference(message, expired[0].position, export)
    automata = {automaton.name: automaton for automaton in network.automata}
    for index, element in enumerate(network.elements):
        usable = {None, *element.input_enable, *(sync.actions[index] for sync in network.syncs)}
        for edge in automata[element.automaton].edges:
            if edge.action not in usable:
                usable.add(edge.action)
                message = (
                    f"under JANI's rules the output '{edge.action}' is blocked, as it is in no "
                    "synchronisation vector, but FIG lets it happen"
                )
                yield difference(message, edge.position, export)
    if promoted:
        names = ", ".join(variable.name for variable in promoted)
        message = f"its properties read local variables, which are taken to be global: {names}"
        yield difference(message, promoted[0].position, export)
    for node in walk(network):
        if isinstance(node, Sample) and node.distribution == "Gamma":
            message = "JANI reads Gamma's second argument as a rate, but FIG means a scale"
            yield difference(message, node.position, f"write its reciprocal, or {CURE}")
            break


def _never_first_sampled(automaton: Automaton) -> list[Variable]:
    """FIG keeps clock `c`'s delay in `x_c`. Its repaired export draws it in an extra location."""
    if len(automaton.locations) > 1:
        return []
    assigned = {
        assignment.target.name
        for edge in automaton.edges
        for destination in edge.destinations
        for assignment in destination.assignments
        if isinstance(assignment.target, Name)
    }
    return [
        variable
        for variable in automaton.variables
        if variable.name.startswith("x_")
        and variable.name[2:] in assigned
        and is_zero(variable.initial)
    ]
