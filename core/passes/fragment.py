"""Whether a network is a stochastic automaton that can be analysed, and its lowered form."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from ..distributions.catalogue import DISTRIBUTIONS
from ..errors import Diagnostic, ModelError, UnsupportedError
from ..expressions import Call, Expression, Literal, Name, Operation, Sample, Selection
from ..network import Field, Network, Variable
from ..nodes import Node, walk
from ..types import CLOCK, CONTINUOUS, TIMER
from .clocks_to_timers import clocks_to_timers
from .constants import check_range, fold_constants
from .instantiation import instantiate
from .timer_arrays import UnknownLength, split_arrays
from .transients import drop_unread_transients
from .usage import (
    Finder,
    Role,
    Roles,
    inline_timed_calls,
    is_choice,
    is_continuous,
    reader_of,
    roles_of,
    samples_of,
    scalar_type,
)

UNTIMED_TYPES = ("dtmc", "mdp", "lts")


def lower(network: Network, observed: Sequence[Expression] = ()) -> Network:
    """A folded network in the form that the machine runs; an error if it is no SA.

    The result has global variables only and no clocks. Its timers are scalars, which guards and
    negated time-progress conditions read through `Expired`. A timer's initial value may read
    the other variables. `observed` are the expressions that a property needs.
    """
    network, roles = _prepare(instantiate(network), observed)
    return _lower_time(network, roles) if roles else network


def _prepare(network: Network, observed: Sequence[Expression]) -> tuple[Network, dict[str, Role]]:
    """All of `lower` that comes before time is rewritten."""
    _check_kind(network)
    _check_choices(network)
    roles = roles_of(network)
    if roles and network.type in UNTIMED_TYPES:
        variable = next(variable for variable in network.variables if variable.name in roles)
        message = f"a model of type {network.type} has no time, so it can have no {variable.type}"
        raise ModelError(message, variable.position)
    network = drop_unread_transients(network, [network.restrict_initial, *observed])
    roles.update(samples_of(network, roles))
    reads = reader_of(network, roles)
    for read in map(reads.find, observed):
        if isinstance(read, Name):
            message = f"reading the {roles[read.name]} '{read.name}' in a property is not supported"
            raise UnsupportedError(message, read.position)
    return network, roles


class StaticChecks:
    """What can be told about a network without exploring it. Constants may be open."""

    def __init__(self, network: Network) -> None:
        self._given = network
        self._sound_timers: Roles = {}  # those that have been lowered without a fault

    @cached_property
    def _network(self) -> Network:
        return instantiate(fold_constants(self._given))

    def check_validity(self) -> None:
        """Raise the faults that make a model invalid, whatever is to be done with it."""
        network = self._network
        findings: list[Diagnostic] = []

        @contextlib.contextmanager
        def collecting() -> Iterator[None]:
            try:
                with contextlib.suppress(UnsupportedError), _lenient_if_open(network):
                    yield
            except ModelError as error:
                findings.extend(d for d in error.diagnostics if d not in findings)

        for variable in network.variables:
            if variable.initial is not None:
                with collecting():
                    check_range(variable.name, variable.type, variable.initial, network.datatypes)
        for part in walk(network):
            if isinstance(part, Sample):
                with collecting():
                    _check_parameters(part)
        with collecting():
            if timers := {name: r for name, r in roles_of(network).items() if r == "timer"}:
                _lower_time(network, dict(timers))
                self._sound_timers = timers
        if findings:
            raise ModelError.of(findings)

    def check_fragment(self) -> None:
        """Raise what `lower` would."""
        with _lenient_if_open(self._network):
            network, roles = _prepare(self._network, ())
            if roles and (network is not self._network or roles != self._sound_timers):
                _lower_time(network, roles)


def _lenient_if_open(network: Network) -> contextlib.AbstractContextManager[None]:
    is_open = any(constant.value is None for constant in network.constants)
    return contextlib.suppress(*[UnknownLength] * is_open)


def _lower_time(network: Network, roles: dict[str, Role]) -> Network:
    network = split_arrays(inline_timed_calls(network, roles), roles)
    return clocks_to_timers(network, roles)


def _check_parameters(sample: Sample) -> None:
    values = [Fraction(a.value) for a in sample.arguments if isinstance(a, Literal)]
    constant = len(values) == len(sample.arguments)
    if constant and (problem := DISTRIBUTIONS[sample.distribution].problem(values)):
        raise ModelError(problem, sample.position)


def _check_kind(network: Network) -> None:
    if network.type == "ctmdp":
        hint = "write the choice and the delay as separate edges of a model of type ma"
        raise UnsupportedError("models of type ctmdp are not supported", network.position, hint)
    for variable in network.variables:
        if CONTINUOUS in walk(variable.type):
            message = (
                f"'{variable.name}' is a continuous variable, so this is no stochastic automaton"
            )
            raise ModelError(message, variable.position)
    members = [member for datatype in network.datatypes for member in datatype.members]
    wrapped = [v for v in network.variables if scalar_type(v.type) not in (TIMER, CLOCK)]
    declarations: list[Field | Variable] = [*members, *wrapped]
    for declared in declarations:
        if {TIMER, CLOCK} & set(walk(declared.type)):
            message = "timers and clocks inside datatypes or options are not supported"
            raise UnsupportedError(message, declared.position)


def _check_choices(network: Network) -> None:
    """Only assigned and initial values may draw or select, and a draw is used once."""
    choices, draws = Finder(network, is_choice), Finder(network, is_continuous)
    for what, node in _fixed_parts(network):
        if isinstance(choice := choices.find(node), Selection):
            raise UnsupportedError(f"a selection in {what} is not supported", choice.position)
        if choice:
            raise ModelError(f"{what} cannot draw from a distribution", choice.position)
    for part in walk(network):
        if isinstance(part, Operation) and part.operator == "der":
            message = "a derivative makes this a hybrid model, which is no stochastic automaton"
            raise ModelError(message, part.position)
        if isinstance(part, Selection) and (choice := choices.find(part.body)):
            raise UnsupportedError("a choice inside a selection is not supported", choice.position)
        for argument in part.arguments if isinstance(part, Call) else ():
            if draw := draws.find(argument):
                message = "passing a draw from a continuous distribution to a function"
                raise UnsupportedError(f"{message} is not supported", draw.position)


def _fixed_parts(network: Network) -> Iterator[tuple[str, Node]]:
    yield "the restriction of the initial states", network.restrict_initial
    yield from (("a transient's initial value", v) for v in network.variables if v.transient)
    for automaton in network.automata:
        yield from (("a location", location) for location in automaton.locations)
        for edge in automaton.edges:
            yield "a guard", edge.guard
            if edge.rate is not None:
                yield "a rate", edge.rate
            yield from (("a probability", d.probability) for d in edge.destinations)
