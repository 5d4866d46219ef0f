"""The network of automata that every front-end produces. Its meaning is that of JANI."""

from __future__ import annotations

from fractions import Fraction
from typing import Literal

from .expressions import TRUE, Expression, literal
from .nodes import Node, node_class
from .properties import Property
from .types import Type

ModelType = Literal[
    "sa", "sta", "pta", "ta", "ma", "ctmc", "ctmdp", "mdp", "dtmc", "lts", "ha", "pha", "sha"
]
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
