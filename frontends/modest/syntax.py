"""A Modest text as written, before names and types are checked."""

from __future__ import annotations

from dataclasses import dataclass

from ...core.expressions import Value
from ...core.source import Position


@dataclass(frozen=True, eq=False)
class Syntax:
    position: Position


class Term(Syntax):
    """An expression, or a part of a property."""


@dataclass(frozen=True, eq=False)
class Word(Term):
    text: str


@dataclass(frozen=True, eq=False)
class Constant(Term):
    """`none` has the value None."""

    value: Value | None


@dataclass(frozen=True, eq=False)
class Apply(Term):
    """An operator of the core, or "negate", "array", "(int)" or "(real)"."""

    operator: str
    operands: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Chain(Term):
    """Binary operators of one rank, which group to the left."""

    operands: tuple[Term, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Invocation(Term):
    name: Word
    arguments: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Record(Term):
    datatype: Word
    members: tuple[tuple[Word, Term], ...]


@dataclass(frozen=True, eq=False)
class Access(Term):
    record: Term
    member: Word


@dataclass(frozen=True, eq=False)
class Path(Term):
    operator: str
    left: Term | None
    right: Term
    bounds: tuple[Term, ...]


class Arbitrary(Term):
    """The `*` of a variable that may start at any value."""


@dataclass(frozen=True, eq=False)
class TypeName(Syntax):
    """A built-in type with its bounds, a datatype, or "[]" or "option" around `element`."""

    name: str
    lower: Term | None = None
    upper: Term | None = None
    element: TypeName | None = None


class Behaviour(Syntax):
    pass


@dataclass(frozen=True, eq=False)
class Label(Syntax):
    """`mark` is "!", "?" or empty."""

    name: str
    mark: str = ""


@dataclass(frozen=True, eq=False)
class Assignment(Syntax):
    """`x += e` has the operator "+", and a plain assignment none."""

    index: int
    target: Term
    operator: str
    value: Term


@dataclass(frozen=True, eq=False)
class Step(Behaviour):
    label: Label | None
    assignments: tuple[Assignment, ...]


@dataclass(frozen=True, eq=False)
class Palt(Behaviour):
    label: Label | None
    branches: tuple[tuple[Term, Behaviour], ...]


@dataclass(frozen=True, eq=False)
class Call(Behaviour):
    process: Word
    arguments: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Compound(Behaviour):
    """`keyword` is "alt", "par", "do", "stop", "break", "abort", ";", or "{}" for plain braces."""

    keyword: str
    parts: tuple[Behaviour, ...] = ()


@dataclass(frozen=True, eq=False)
class Prefix(Behaviour):
    """`keyword` is "when", "urgent", "invariant", "rate" or "while"."""

    keyword: str
    argument: Term
    body: Behaviour


@dataclass(frozen=True, eq=False)
class If(Behaviour):
    condition: Term
    then: Behaviour
    otherwise: Behaviour | None


@dataclass(frozen=True, eq=False)
class With(Behaviour):
    values: tuple[Assignment, ...]
    body: Behaviour


@dataclass(frozen=True, eq=False)
class Throw(Behaviour):
    exception: Word


@dataclass(frozen=True, eq=False)
class Try(Behaviour):
    body: Behaviour
    handlers: tuple[tuple[Word, Behaviour], ...]


@dataclass(frozen=True, eq=False)
class AlphabetChange(Behaviour):
    """`keyword` is "restrict", "hide", "extend" or "relabel", which alone has `targets`."""

    keyword: str
    labels: tuple[Label, ...]
    targets: tuple[Label, ...]
    body: Behaviour


class Declaration(Syntax):
    pass


@dataclass(frozen=True, eq=False)
class Option(Declaration):
    text: str


@dataclass(frozen=True, eq=False)
class Data(Declaration):
    """`role` is "constant", "variable", "transient" or "field"."""

    role: str
    type: TypeName
    name: Word
    value: Term | None = None


@dataclass(frozen=True, eq=False)
class Signal(Declaration):
    """`kind` is "exception", or for an action "ordinary", "patient", "binary" or "broadcast"."""

    kind: str
    name: Word


@dataclass(frozen=True, eq=False)
class Datatype(Declaration):
    name: Word
    members: tuple[Data, ...]


@dataclass(frozen=True, eq=False)
class Function(Declaration):
    type: TypeName
    name: Word
    parameters: tuple[Data, ...]
    body: Term


@dataclass(frozen=True, eq=False)
class Process(Declaration):
    """The whole model is one too, with an empty name."""

    name: Word
    parameters: tuple[Data, ...]
    declarations: tuple[Declaration, ...]
    body: Behaviour | None


@dataclass(frozen=True, eq=False)
class Property(Declaration):
    name: Word | None
    value: Term


@dataclass(frozen=True, eq=False)
class Initially(Declaration):
    condition: Term
