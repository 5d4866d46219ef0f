"""JANI files written by FIG, which can mean one thing to FIG and another under JANI's rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...core.distributions.catalogue import sample
from ...core.errors import Diagnostic, ModelError
from ...core.expressions import Expression, Literal, Name, Sample, literal
from ...core.network import Automaton, Network, Variable
from ...core.nodes import walk
from ...core.operators import operation
from ...core.source import Position
from ...core.types import is_numeric

# Not part of JANI. The values are the numbers of arguments.
DISTRIBUTIONS = {"Dirac": 1, "Hyper-Exponential-2": 3}
_CURE = "give Sojourn the IOSA source instead"


def draw(name: str, arguments: Sequence[Expression], position: Position | None) -> Expression:
    """One of FIG's own distributions in standard terms."""
    if len(arguments) != DISTRIBUTIONS[name]:
        message = f"{name} takes {DISTRIBUTIONS[name]} argument(s), not {len(arguments)}"
        lost = name != "Dirac" and len(arguments) == 2
        hint = f"FIG's export loses the second rate; add it, or {_CURE}" if lost else ""
        raise ModelError(message, position, hint)
    for argument in arguments:
        if not is_numeric(argument.type):
            message = f"{name} needs a number here, but this is of type {argument.type}"
            raise ModelError(message, argument.position)
    if name == "Dirac":
        return arguments[0]
    first = operation("==", sample("Bernoulli", arguments[:1], position), literal(1))
    phases = [sample("Exponential", [rate], position) for rate in arguments[1:]]
    return operation("ite", first, *phases, position=position)


def wrote(network: Network) -> bool:
    return dict(network.metadata).get("author", "").strip() == "FIG translator"


def differences(network: Network, promoted: Sequence[Variable]) -> Iterator[Diagnostic]:
    """Warnings for a file of FIG's. We keep to JANI's rules in each case."""

    def warning(message: str, position: Position | None, hint: str) -> Diagnostic:
        return Diagnostic(f"FIG wrote this file: {message}", position, hint, severity="warning")

    export = f"export it with --to-jani-modest, or {_CURE}"
    if expired := [delay for part in network.automata for delay in _never_first_sampled(part)]:
        names = ", ".join(delay.name.removeprefix("x_") for delay in expired)
        message = f"under JANI's rules these clocks start expired, but FIG samples them: {names}"
        yield warning(message, expired[0].position, export)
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
                yield warning(message, edge.position, export)
    if promoted:
        names = ", ".join(variable.name for variable in promoted)
        message = f"its properties read local variables, which are taken to be global: {names}"
        yield warning(message, promoted[0].position, export)
    for node in walk(network):
        if isinstance(node, Sample) and node.distribution == "Gamma":
            message = "JANI reads Gamma's second argument as a rate, but FIG means a scale"
            yield warning(message, node.position, f"write its reciprocal, or {_CURE}")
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
        and isinstance(variable.initial, Literal)
        and variable.initial.value == 0
    ]
