"""Reshaping a network so that one automaton can see into another, keeping its meaning."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ..analysis.usage import Effects, called_from
from ..errors import UnsupportedError
from ..expressions import (
    TRUE,
    ArrayConstructor,
    Expression,
    Name,
    Selection,
    literal,
)
from ..names import Names
from ..network import Assignment, Automaton, Destination, Field, Function, Network, Variable
from ..nodes import Node, walk
from ..operators import conjunction, operation
from ..substitution import rename_calls, substitute
from ..types import INT, BoundedType, plain


def names_of(network: Network) -> Names:
    """Hands out names that nothing in the network has or hides."""
    taken = {constant.name for constant in network.constants}
    for node in walk(network):
        if isinstance(node, Name | Variable | Field | Function):
            taken.add(node.name)
        elif isinstance(node, ArrayConstructor | Selection):
            taken.add(node.variable)
    return Names(taken)


class Instances:
    """A network being edited, with a separate automaton in `parts` for each of its elements."""

    def __init__(self, network: Network) -> None:
        automata = {automaton.name: automaton for automaton in network.automata}
        self.network = network
        self.parts = [automata[element.automaton] for element in network.elements]
        self._mirrors: dict[int, tuple[Name, dict[str, int]]] = {}
        self.names = names_of(network)

    def add_variable(self, variable: Variable) -> Name:
        self.network = replace(self.network, variables=(*self.network.variables, variable))
        return Name(variable.name, type=plain(variable.type), position=variable.position)

    def private_names(self, element: int, readers: Iterable[Node]) -> set[str]:
        """The element's locals that evaluating these nodes may read."""
        part = self.parts[element]
        effects = Effects(part.functions)
        read = {name for reader in readers for name in effects.reads(reader)}
        return read & {variable.name for variable in part.variables}

    def share(self, element: int, readers: Iterable[Node]) -> None:
        """Make global every local variable and function that these parts of the element use."""
        part, readers = self.parts[element], list(readers)
        restricts = not self.private_names(element, readers).isdisjoint(
            self.private_names(element, [part.restrict_initial])
        )
        readers += [part.restrict_initial] * restricts
        names = self.private_names(element, readers)
        called = {f.name for reader in readers for f in called_from(reader, part.functions)}
        if not names and not called:
            return
        variables = {
            v.name: self._global_name(element, v) for v in part.variables if v.name in names
        }
        calls = {f.name: self._global_name(element, f) for f in part.functions if f.name in called}
        values = {
            v.name: Name(variables[v.name], type=plain(v.type), position=v.position)
            for v in part.variables
            if v.name in names
        }
        part = rename_calls(substitute(part, values), calls)
        moved = [replace(v, name=variables[v.name]) for v in part.variables if v.name in names]
        functions = [replace(f, name=calls[f.name]) for f in part.functions if f.name in called]
        restrictions = [self.network.restrict_initial, *[part.restrict_initial] * restricts]
        self.network = replace(
            self.network,
            variables=(*self.network.variables, *moved),
            functions=(*self.network.functions, *functions),
            restrict_initial=conjunction(restrictions),
        )
        self.parts[element] = replace(
            part,
            variables=tuple(v for v in part.variables if v.name not in names),
            functions=tuple(f for f in part.functions if f.name not in called),
            restrict_initial=TRUE if restricts else part.restrict_initial,
        )

    def _global_name(self, element: int, declared: Variable | Function) -> str:
        """A local keeps its name unless another automaton or instance has that name too."""
        others = [*self.parts[:element], *self.parts[element + 1 :], *self._unused()]
        owners: list[Automaton | Network] = [self.network, *others]
        names = {variable.name for owner in owners for variable in owner.variables}
        names |= {function.name for owner in owners for function in owner.functions}
        if declared.name not in names:
            return declared.name
        return self.names.claim(f"{self.parts[element].name}_{declared.name}")

    def _unused(self) -> list[Automaton]:
        used = {element.automaton for element in self.network.elements}
        return [automaton for automaton in self.network.automata if automaton.name not in used]

    def is_at(self, element: int, location: str) -> Expression:
        """A global condition for the element being in the location."""
        if len(self.parts[element].locations) == 1:
            return TRUE
        if element not in self._mirrors:
            self._mirrors[element] = self._mirror(element)
        variable, numbers = self._mirrors[element]
        return operation("==", variable, literal(numbers[location]))

    def _mirror(self, element: int) -> tuple[Name, dict[str, int]]:
        part = self.parts[element]
        if len(part.initial_locations) > 1:
            raise UnsupportedError(
                f"the time-progress of other automata depends on the location of '{part.name}', "
                "which has several initial locations",
                part.position,
                "give it one initial location",
            )
        numbers = {location.name: number for number, location in enumerate(part.locations)}
        kind = BoundedType(INT, literal(0), literal(len(numbers) - 1))
        start = literal(numbers[part.initial_locations[0]])
        name = self.names.claim(f"{part.name}_location")
        mirror = self.add_variable(Variable(name, kind, start, position=part.position))

        def tracked(source: str, destination: Destination) -> Destination:
            if destination.location == source:
                return destination
            update = Assignment(mirror, literal(numbers[destination.location]))
            return replace(destination, assignments=(*destination.assignments, update))

        edges = tuple(
            replace(edge, destinations=tuple(tracked(edge.location, d) for d in edge.destinations))
            for edge in part.edges
        )
        self.parts[element] = replace(part, edges=edges)
        return mirror, numbers

    def assembled(self) -> Network:
        """The edited network. Instances that are still alike share one automaton again."""
        variants: dict[str, list[Automaton]] = {a.name: [] for a in self.network.automata}
        names = Names(variants)
        elements = []
        for element, part in zip(self.network.elements, self.parts, strict=True):
            known = variants[element.automaton]
            same = next((a for a in known if replace(a, name=part.name) == part), None)
            if same is None:
                same = replace(part, name=names.claim(part.name)) if known else part
                known.append(same)
            elements.append(replace(element, automaton=same.name))
        automata = [part for a in self.network.automata for part in variants[a.name] or [a]]
        return replace(self.network, automata=tuple(automata), elements=tuple(elements))
