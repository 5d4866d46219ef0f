"""Short ways from Modest text to a flat automaton, for the composer's tests."""

import textwrap
from fractions import Fraction

from sojourn.core.budget import Budget
from sojourn.core.compose.flatten import flatten
from sojourn.core.expressions import FALSE
from sojourn.core.passes.constants import bind_constants, inline_constants
from sojourn.core.source import Source
from sojourn.frontends import modest


def network_of(text):
    return modest.read(Source("model.modest", textwrap.dedent(text)), lambda _: None)


def inlined(text, **constants):
    return inline_constants(bind_constants(network_of(text), constants))


def flat(model, goal=FALSE, budget=None):
    network = inlined(model) if isinstance(model, str) else model
    return flatten(network, goal, FALSE, budget or Budget()).automaton


def edges_of(automaton, location):
    return range(automaton.edge_start[location], automaton.edge_start[location + 1])


def branches_of(automaton, edge):
    return range(automaton.branch_start[edge], automaton.branch_start[edge + 1])


def guard_of(automaton, edge):
    return {automaton.timers[timer] for timer in automaton.guards[automaton.edge_guard[edge]]}


def reset_of(automaton, branch):
    pairs = automaton.resets[automaton.branch_reset[branch]]
    return {automaton.timers[timer]: str(automaton.laws[law]) for timer, law in pairs}


def encloses(automaton, branch, value):
    low, high = automaton.branch_low[branch], automaton.branch_high[branch]
    return Fraction(low) <= value <= Fraction(high) and high - low <= 1e-12 * high


def final_values(model, name):
    """The values that a variable has in the locations without edges."""
    automaton = flat(model)
    ends = [k for k in range(automaton.locations) if not edges_of(automaton, k)]
    return {automaton.valuation(k)[name] for k in ends}


def all_resets(automaton):
    return [reset_of(automaton, branch) for branch in range(len(automaton.branch_target))]
