"""What can be told about a network without exploring it. Constants may be open."""

from __future__ import annotations

import contextlib
from fractions import Fraction
from functools import cached_property

from .analysis.roles import Roles, roles_of
from .distributions.catalogue import DISTRIBUTIONS
from .errors import ErrorCollector, ModelError, UnsupportedError
from .evaluation.ranges import check_range
from .expressions import Literal, Sample
from .network import Network
from .nodes import walk
from .passes.constants import fold_constants
from .passes.instantiation import instantiate
from .passes.pipelines import lower_data, lower_time
from .passes.timer_arrays import UnknownLength


class StaticChecks:
    def __init__(self, network: Network) -> None:
        self._given = network
        self._sound_timers: Roles = {}  # those that have been lowered without a fault
        is_open = any(constant.value is None for constant in network.constants)
        self._premature = [UnknownLength] if is_open else []

    @cached_property
    def _network(self) -> Network:
        return instantiate(fold_constants(self._given))

    def check_validity(self) -> None:
        """Raise the faults that make a model invalid, whatever is to be done with it."""
        network, collector = self._network, ErrorCollector()
        still_valid = contextlib.suppress(UnsupportedError, *self._premature)
        for variable in network.variables:
            if variable.initial is not None:
                with collector, still_valid:
                    check_range(variable.name, variable.type, variable.initial, network.datatypes)
        for part in walk(network):
            if isinstance(part, Sample):
                with collector, still_valid:
                    _check_parameters(part)
        with collector, still_valid:
            if timers := {name: r for name, r in roles_of(network).items() if r == "timer"}:
                lower_time(network, dict(timers))
                self._sound_timers = timers
        collector.raise_errors()

    def check_fragment(self) -> None:
        """Raise what `lower` would."""
        with contextlib.suppress(*self._premature):
            network, roles = lower_data(self._network, ())
            if roles and (network is not self._network or roles != self._sound_timers):
                lower_time(network, roles)


def _check_parameters(sample: Sample) -> None:
    values = [Fraction(a.value) for a in sample.arguments if isinstance(a, Literal)]
    constant = len(values) == len(sample.arguments)
    if constant and (problem := DISTRIBUTIONS[sample.distribution].problem(values)):
        raise ModelError(problem, sample.position)
