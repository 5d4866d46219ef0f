"""The network of automata that every front-end produces. Its meaning is that of JANI."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from operator import is_
from typing import Literal

from .expressions import TRUE, Expression, literal
from .nodes import Node, node_class
from .properties import Property
from .small_graphs import reachable
from .types import Type

ModelType = Literal[
    "sa", "sta", "pta", "ta", "ma", "ctmc", "ctmdp", "mdp", "dtmc", "lts", "ha", "pha", "sha"
]
UNTIMED_TYPES = ("dtmc", "mdp", "lts")
MARKOVIAN_TYPES = ("ctmc", "ctmdp", "ma")
CERTAIN = literal(1)
# How far the probabilities of an edge may sum from 1: exporters round those such as 1/3.
SUM_TOLERANCE = Fraction(1, 10**5)


@node_class
class Constant(Node):
    """Open if it has no value. A value reads earlier constants only."""

    name: str
    type: Type
    value: Expression | None = None


@node_class
class Variable(Node):
    """Without `initial`, a timer starts expired and any other variable at any value.

    `initial` reads constants only. It may sample, and each variable draws independently.
    """

    name: str
    type: Type
    initial: Expression | None = None
    transient: bool = False


@node_class
class Field(Node):
    """A function's parameter or a datatype's member."""

    name: str
    type: Type


@node_class
class Datatype(Node):
    name: str
    members: tuple[Field, ...]


@node_class
class Function(Node):
    """The body may read state variables, sample and recurse."""

    name: str
    type: Type
    parameters: tuple[Field, ...]
    body: Expression


@node_class
class Assignment(Node):
    """Those of one step run by ascending `index`, simultaneously within one index."""

    target: Expression
    value: Expression
    index: int = 0


@node_class
class Destination(Node):
    """The probabilities of an edge's destinations sum to 1; they are not weights."""

    location: str
    probability: Expression = CERTAIN
    assignments: tuple[Assignment, ...] = ()


@node_class
class Edge(Node):
    """Without an action it moves alone; with one, only through a `Sync`."""

    location: str
    destinations: tuple[Destination, ...]
    action: str | None = None
    guard: Expression = TRUE
    rate: Expression | None = None


@node_class
class Location(Node):
    name: str
    time_progress: Expression = TRUE
    transient_values: tuple[Assignment, ...] = ()


@node_class
class Automaton(Node):
    """No local shares its name with a global or a constant."""

    name: str
    locations: tuple[Location, ...]
    initial_locations: tuple[str, ...]
    edges: tuple[Edge, ...]
    variables: tuple[Variable, ...] = ()
    functions: tuple[Function, ...] = ()
    restrict_initial: Expression = TRUE


@node_class
class Element(Node):
    """One instance of an automaton, with its own locals. It never blocks `input_enable`."""

    automaton: str
    input_enable: tuple[str, ...] = ()


@node_class
class Sync(Node):
    """One action, or None, for each element."""

    actions: tuple[str | None, ...]
    result: str | None = None


@node_class
class Network(Node):
    """Properties read constants, globals and global functions only."""

    name: str
    type: ModelType
    automata: tuple[Automaton, ...]
    elements: tuple[Element, ...]
    syncs: tuple[Sync, ...] = ()
    actions: tuple[str, ...] = ()
    constants: tuple[Constant, ...] = ()
    variables: tuple[Variable, ...] = ()
    functions: tuple[Function, ...] = ()
    datatypes: tuple[Datatype, ...] = ()
    restrict_initial: Expression = TRUE
    properties: tuple[Property, ...] = ()
    metadata: tuple[tuple[str, str], ...] = ()


def variables_of(network: Network) -> list[Variable]:
    """The global ones, and the locals of every automaton."""
    return [*network.variables, *(v for a in network.automata for v in a.variables)]


def destinations_of(network: Network) -> Iterator[Destination]:
    for automaton in network.automata:
        for edge in automaton.edges:
            yield from edge.destinations


def map_destinations(network: Network, change: Callable[[Destination], Destination]) -> Network:
    def changed(edge: Edge) -> Edge:
        destinations = tuple(map(change, edge.destinations))
        is_same = all(map(is_, destinations, edge.destinations))
        return edge if is_same else replace(edge, destinations=destinations)

    automata = (replace(a, edges=tuple(map(changed, a.edges))) for a in network.automata)
    return replace(network, automata=tuple(automata))


def reachable_locations(starts: Iterable[str], leaving: Mapping[str, Iterable[Edge]]) -> set[str]:
    """Whatever the guards. `leaving` gives the edges by their source."""

    def targets(source: str) -> list[str]:
        return [to.location for edge in leaving.get(source, ()) for to in edge.destinations]

    return set(reachable(starts, targets))
