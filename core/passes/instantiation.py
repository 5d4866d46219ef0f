"""One automaton for each element of a network, with all names in one scope."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

from ..expressions import (
    FALSE,
    ArrayConstructor,
    Call,
    Literal,
    Name,
    Selection,
    is_zero,
)
from ..names import Names, unused_name
from ..network import Automaton, Function, Network, Variable, reachable_locations
from ..nodes import AnyNode, Node, map_children, walk
from ..operators import conjunction
from ..substitution import Binder


def instantiate(network: Network) -> Network:
    """Make every local variable and function global, and drop edges that constants rule out.

    A local keeps its name if no other has it, and is called `Instance.name` otherwise.
    No bound name or parameter shadows a variable afterwards.
    """
    declared = {automaton.name: _live_part(automaton) for automaton in network.automata}
    instances = [declared[element.automaton] for element in network.elements]
    everything: list[Network | Automaton] = [network, *instances]
    uses = Counter(variable.name for part in everything for variable in part.variables)
    function_uses = Counter(f.name for part in everything for f in part.functions)
    names = Names([*uses, *function_uses, *(constant.name for constant in network.constants)])
    taken = names.taken
    shared = _Renamer({}, taken).rename(replace(network, automata=(), properties=()), {})
    automata = []
    for name, automaton in zip(_instance_names(instances), instances, strict=True):
        variables = {
            v.name: names.claim(f"{name}.{v.name}") for v in automaton.variables if uses[v.name] > 1
        }
        functions = {
            f.name: names.claim(f"{name}.{f.name}")
            for f in automaton.functions
            if function_uses[f.name] > 1
        }
        if variables or functions or any(isinstance(p, Binder) for p in walk(automaton)):
            automaton = _Renamer(functions, taken).rename(automaton, variables)
        automata.append(replace(automaton, name=name))
    restrictions = [shared.restrict_initial, *(a.restrict_initial for a in automata)]
    return replace(
        shared,
        automata=tuple(
            Automaton(a.name, a.locations, a.initial_locations, a.edges, position=a.position)
            for a in automata
        ),
        elements=tuple(
            replace(element, automaton=automaton.name)
            for element, automaton in zip(network.elements, automata, strict=True)
        ),
        variables=(*shared.variables, *(v for a in automata for v in a.variables)),
        functions=(*shared.functions, *(f for a in automata for f in a.functions)),
        restrict_initial=conjunction(restrictions),
    )


def _instance_names(instances: list[Automaton]) -> Iterator[str]:
    total = Counter(automaton.name for automaton in instances)
    seen: Counter[str] = Counter()
    for automaton in instances:
        seen[automaton.name] += 1
        yield automaton.name + f"#{seen[automaton.name]}" * (total[automaton.name] > 1)


def _live_part(automaton: Automaton) -> Automaton:
    leaving = defaultdict(list)
    for edge in automaton.edges:
        if edge.guard != FALSE and not is_zero(edge.rate):
            possible = tuple(d for d in edge.destinations if not is_zero(d.probability))
            if 0 < len(possible) < len(edge.destinations):
                edge = replace(edge, destinations=possible)
            leaving[edge.location].append(edge)
    reached = reachable_locations(automaton.initial_locations, leaving)
    locations = tuple(location for location in automaton.locations if location.name in reached)
    edges = tuple(edge for location in locations for edge in leaving[location.name])
    return replace(automaton, locations=locations, edges=edges)


class _Renamer:
    def __init__(self, functions: Mapping[str, str], taken: set[str]) -> None:
        self.functions = functions
        self.taken = taken

    def rename(self, node: AnyNode, names: Mapping[str, str]) -> AnyNode:
        return cast(AnyNode, self._visit(node, names))

    def _bound(self, name: str) -> str:
        return unused_name(f"{name} (bound)", self.taken) if name in self.taken else name

    def _visit(self, node: Node, names: Mapping[str, str]) -> Node:
        if isinstance(node, Literal):
            return node
        if isinstance(node, Name | Variable) and node.name in names:
            node = replace(node, name=names[node.name])
        elif isinstance(node, Call) and node.function in self.functions:
            node = replace(node, function=self.functions[node.function])
        elif isinstance(node, Function):
            bound = {field.name: self._bound(field.name) for field in node.parameters}
            return replace(
                node,
                name=self.functions.get(node.name, node.name),
                parameters=tuple(replace(f, name=bound[f.name]) for f in node.parameters),
                body=self.rename(node.body, {**names, **bound}),
            )
        elif isinstance(node, ArrayConstructor | Selection):
            variable = self._bound(node.variable)
            body = self.rename(node.body, {**names, node.variable: variable})
            if isinstance(node, ArrayConstructor):
                node = replace(node, length=self.rename(node.length, names))
            return replace(node, variable=variable, body=body)
        return map_children(node, lambda child: self._visit(child, names))
