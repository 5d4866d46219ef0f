"""Calls that involve time, replaced by their functions' bodies so that it can be seen."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

from ..analysis.roles import Roles
from ..analysis.usage import Finder, called_from, is_choice, reader_of, reads_timer
from ..errors import UnsupportedError
from ..expressions import Call, Name
from ..network import Automaton, Function, Network
from ..nodes import AnyNode, Node, map_children
from ..substitution import parameter_values, substitute


def inline_timed_calls(network: Network, roles: Roles) -> Network:
    """For an instantiated network, in which no bound name hides a variable."""
    if not network.functions:
        return network
    functions = {function.name: function for function in network.functions}
    reads, choices = reader_of(network, roles), Finder(network, is_choice)

    def visit(node: Node, active: tuple[str, ...]) -> Node:
        node = map_children(node, lambda child: visit(child, active))
        if not isinstance(node, Call) or not (read := reads.find(node)):
            return node
        if node.function in active or any(map(choices.find, node.arguments)):
            name = cast(Name, read).name
            raise UnsupportedError(
                f"a function that reads the {roles[name]} '{name}' cannot be recursive, "
                "or be given a random argument",
                node.position,
            )
        function = functions[node.function]
        body = substitute(function.body, parameter_values(function, node))
        return visit(body, (*active, node.function))

    def inlined(node: AnyNode) -> AnyNode:
        return cast(AnyNode, visit(node, ()))

    return replace(
        inlined(replace(network, functions=())),
        functions=tuple(f for f in network.functions if f.name not in reads.in_function),
    )


def inline_timer_tests(network: Network) -> Network:
    """A timer's test reads differently in a guard and in time-progress, so it must be in sight."""

    def testing(functions: Iterable[Function]) -> dict[str, Function]:
        functions = list(functions)
        found = {}
        for function in functions:
            called = called_from(function, functions)
            if any(map(reads_timer, (function, *called))):
                if function in called:
                    message = "a recursive function that tests timers cannot be written with clocks"
                    raise UnsupportedError(message, function.position)
                found[function.name] = function
        return found

    def inlined(node: AnyNode, functions: Mapping[str, Function]) -> AnyNode:
        if not functions:
            return node
        node = map_children(node, lambda child: inlined(child, functions))
        if isinstance(node, Call) and (function := functions.get(node.function)):
            body = substitute(function.body, parameter_values(function, node))
            return cast(AnyNode, inlined(body, functions))
        if isinstance(node, Automaton | Network):
            kept = tuple(f for f in node.functions if f.name not in functions)
            return cast(AnyNode, replace(node, functions=kept))
        return node

    automata = [inlined(a, testing((*network.functions, *a.functions))) for a in network.automata]
    return inlined(replace(network, automata=tuple(automata)), testing(network.functions))
