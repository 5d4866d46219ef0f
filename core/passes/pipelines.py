"""The order of the passes.

To be analysed, a network goes through `constants.bind_constants`, `constants.inline_constants`
and `lower`. To be written for tools that know no timers, it goes through `as_standard_sta`.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..analysis.fragment import check_fragment, check_observable
from ..analysis.roles import Role, roles_of, samples_of
from ..expressions import Expression
from ..network import Network
from .clocks_to_timers import clocks_to_timers
from .instantiation import instantiate
from .rates_to_timers import rates_to_timers
from .timed_calls import inline_timed_calls, inline_timer_tests
from .timer_arrays import split_arrays
from .timers_to_clocks import timers_to_clocks
from .transients import drop_unread_transients
from .urgency import with_urgency


def lower(network: Network, observed: Sequence[Expression] = ()) -> Network:
    """A folded network in the form that the machine runs; an error if it is no SA.

    The result has global variables only and no clocks. Its timers are scalars, which guards and
    negated time-progress conditions read through `Expired`. A timer's initial value may read
    the other variables. `observed` are the expressions that a property needs.
    """
    network = instantiate(network)
    network, roles = lower_data(network, observed)
    return lower_time(network, roles) if roles else network


def lower_data(network: Network, observed: Sequence[Expression]) -> tuple[Network, dict[str, Role]]:
    """Also gives the variables that measure time."""
    check_fragment(network)
    network = drop_unread_transients(network, [network.restrict_initial, *observed])
    roles = roles_of(network)
    roles.update(samples_of(network, roles))
    check_observable(network, roles, observed)
    return network, roles


def lower_time(network: Network, roles: dict[str, Role]) -> Network:
    network = inline_timed_calls(network, roles)
    network = split_arrays(network, roles)
    return clocks_to_timers(network, roles)


def as_standard_sta(network: Network) -> Network:
    """The equivalent `sta`. A network of another type than `sa` is standard as it is."""
    if network.type != "sa":
        return network
    network = inline_timer_tests(network)
    network = rates_to_timers(network)
    network = with_urgency(network)
    return timers_to_clocks(network)
