"""The paper's rules R1 and R2, slow and literal, with each departure from them as a switch.

It shares nothing with the interval engine but the laws' quantiles and masses.
"""

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
from plain_sa import Branch, Delay, Edge
from sojourn.core.distributions.laws import Fixed

INFINITY = math.inf
TOO_LATE = "too late"


@dataclass(frozen=True)
class Rules:
    strict: bool = True  # touching intervals overlap only where both are fixed delays
    unobserved_expiry: bool = True  # R1 also offers edges whose timers may have expired
    forget: bool = True  # a timer that is redrawn before it is read counts as expired
    fuse: bool = True  # a delay is followed by the edge that it was chosen for


CORRECTED = Rules()
AS_PRINTED = Rules(strict=False, unobserved_expiry=False, forget=False, fuse=False)
UNCORRECTED_R1 = Rules(unobserved_expiry=False)


class TooLarge(Exception):
    """The abstraction has more states than were allowed."""


class Running(NamedTuple):
    lb: Fraction
    ub: Fraction
    fixed: bool = False
    may_have_expired: bool = False


class State(NamedTuple):
    location: int
    timers: tuple[Running | None, ...]  # None is expired
    time_left: tuple[Fraction, Fraction] | None


class Choice(NamedTuple):
    instant: bool
    successors: list  # of (probability, state)


def bounds(model, mass, rules=CORRECTED, cuts=None, max_states=20_000):
    """The least and greatest probability of the goal in the abstraction of a `PlainSA`.

    They come from plain value iteration, so allow them an error of about 1e-7.
    """
    choices = abstraction(model, mass, rules, cuts, max_states)
    goal = {state for state in choices if state != TOO_LATE and state.location in model.goal}
    return 1 - _greatest(choices, _havens(choices, goal)), _greatest(choices, goal)


def abstraction(model, mass, rules=CORRECTED, cuts=None, max_states=20_000):
    """Each reachable state's choices, the initial state first. `cuts(law)` overrides the mass."""
    semantics = _Semantics(_without_rates(model), rules, cuts or (lambda law: quantiles(law, mass)))
    pending = [semantics.initial()]
    choices = {}
    while pending:
        state = pending.pop()
        if state not in choices:
            choices[state] = [] if state == TOO_LATE else semantics.choices(state)
            pending += [after for choice in choices[state] for _, after in choice.successors]
            if len(choices) > max_states:
                raise TooLarge
    return choices


def quantiles(law, mass):
    """Irrational ones are rounded, or a cycle would have no end of states."""
    return [
        law.rational_quantile(k * mass)
        or Fraction(round(8 * law.quantile(np.array([float(k * mass)]))[0]), 8)
        for k in range(1, math.ceil(1 / mass))
    ]


def _without_rates(model):
    """Rate edges await one more timer, which is drawn on the way to a copy of their location."""
    edges, hidden = list(model.edges), model.timers
    for location, outgoing in enumerate(model.edges):
        rated = [edge for edge in outgoing if edge.rate]
        if rated:
            branches = tuple(
                replace(branch, weight=edge.rate * probability)
                for edge in rated
                for branch, probability in zip(edge.branches, edge.probabilities(), strict=True)
            )
            draw = hidden, Delay.of("Exponential", sum(edge.rate for edge in rated))
            edges[location] = (Edge((), (Branch(len(edges), (draw,)),)),)
            edges.append((*(edge for edge in outgoing if not edge.rate), Edge((hidden,), branches)))
    return replace(model, timers=hidden + 1, edges=tuple(edges))


def lb(timers):
    return max((timer.lb for timer in timers), default=0)


def ub(timers):
    return max((timer.ub for timer in timers), default=0)


class _Semantics:
    def __init__(self, model, rules, cuts):
        self.model, self.rules, self.cuts = model, rules, cuts
        self.live = model.live()
        self.drawn = {}

    def initial(self):
        horizon = self.model.horizon
        if horizon == 0 and self.model.horizon_exclusive:
            return TOO_LATE
        return State(0, (None,) * self.model.timers, None if horizon is None else (horizon,) * 2)

    def choices(self, state):
        edges = self.model.edges[state.location]
        if any(not self.awaited(state, edge) for edge in edges):
            return self.rule_1(state, edges)
        return self.rule_2(state, edges)

    def awaited(self, state, edge):
        return [state.timers[timer] for timer in edge.guard if state.timers[timer]]

    def rule_1(self, state, edges):
        offered = [
            edge
            for edge in edges
            if all(timer.may_have_expired for timer in self.awaited(state, edge))
        ]
        choices = [Choice(True, self.take(state, edge)) for edge in offered]
        if any(self.awaited(state, edge) for edge in offered):
            running = [timer and timer._replace(may_have_expired=False) for timer in state.timers]
            choices.append(Choice(True, [(1.0, state._replace(timers=tuple(running)))]))
        return choices

    def rule_2(self, state, edges):
        choices = []
        for edge in edges:
            if all(self.can_expire(state, timer) for timer in self.awaited(state, edge)):
                delayed = self.delay(state, edge)
                successors = self.take(delayed, edge) if self.rules.fuse else [(1.0, delayed)]
                choices.append(Choice(False, successors))
        if edges and state.time_left:
            wins_ties = self.model.horizon_exclusive
            bound = Running(*state.time_left, fixed=wins_ties and state.time_left[0] > 0)
            if all(self.can_precede(bound, self.awaited(state, edge)) for edge in edges):
                choices.append(Choice(False, [(1.0, TOO_LATE)]))
        return choices

    def can_precede(self, timer, others):
        """Whether `timer` can expire no later than the last of `others`."""
        if timer.lb != ub(others):
            return timer.lb < ub(others)
        if timer.lb == INFINITY:
            return False
        tie = timer.fixed and any(other.fixed and other.ub == timer.lb for other in others)
        return not self.rules.strict or (tie and timer.lb > 0)

    def can_expire(self, state, timer):
        """Whether `timer` can have expired when the next edge is taken."""
        rivals = [self.awaited(state, edge) for edge in self.model.edges[state.location]]
        if state.time_left:
            rivals.append([Running(*state.time_left, fixed=not self.model.horizon_exclusive)])
        return timer.may_have_expired or all(self.can_precede(timer, rival) for rival in rivals)

    def delay(self, state, edge):
        edges = self.model.edges[state.location]
        winners = self.awaited(state, edge)
        least = lb(winners)
        most = min(ub(self.awaited(state, other)) for other in edges)
        time_left = state.time_left
        if time_left:
            most = min(most, time_left[1])
            time_left = max(0, time_left[0] - most), time_left[1] - least
        timers = []
        for x, timer in enumerate(state.timers):
            if x in edge.guard or timer is None or timer.ub <= least:
                timers.append(None)
                continue
            alone = any(x in e.guard and len(self.awaited(state, e)) == 1 for e in edges)
            ties = timer.fixed and any(other.fixed and timer.lb <= other.ub for other in winners)
            unobserved = self.can_expire(state, timer) and (ties or not alone)
            doubt = timer.may_have_expired or (self.rules.unobserved_expiry and unobserved)
            timers.append(Running(max(0, timer.lb - most), timer.ub - least, timer.fixed, doubt))
        return State(state.location, tuple(timers), time_left)

    def take(self, state, edge):
        successors = []
        for branch, probability in zip(edge.branches, edge.probabilities(), strict=True):
            outcomes = [
                [(1.0, None if x in edge.guard else timer)] for x, timer in enumerate(state.timers)
            ]
            for x, delay in branch.resets:
                outcomes[x] = self.intervals(delay)
            for x in range(self.model.timers):
                if self.rules.forget and x not in self.live[branch.target]:
                    outcomes[x] = [(1.0, None)]
            for drawn in itertools.product(*outcomes):
                masses, timers = zip(*drawn, strict=True)
                after = State(branch.target, timers, state.time_left)
                successors.append((float(probability) * math.prod(masses), after))
        return successors

    def intervals(self, delay):
        if delay not in self.drawn:
            self.drawn[delay] = [
                (share * mass, timer)
                for share, _, law in delay.outcomes()
                for mass, timer in self.intervals_of_law(law)
            ]
        return self.drawn[delay]

    def intervals_of_law(self, law):
        horizon = INFINITY if self.model.horizon is None else self.model.horizon
        never = Running(INFINITY, INFINITY)
        if isinstance(law, Fixed):
            timer = Running(law.delay, law.delay, fixed=True) if law.delay else None
            return [(1.0, never if law.delay > horizon else timer)]
        start, end = law.support[0], law.support[1] or INFINITY
        inner = {cut for cut in [*self.cuts(law), horizon] if start < cut < end and cut <= horizon}
        ends = [start, *sorted(inner), end]
        masses, _ = law.masses(np.array([float(point) for point in ends]))
        return [
            (float(mass), never if low >= horizon else Running(low, high))
            for mass, (low, high) in zip(masses, itertools.pairwise(ends), strict=True)
        ]


def _havens(choices, goal):
    """The states from which a strategy can keep away from the goal without stopping time."""
    inside = {state: list(offered) for state, offered in choices.items() if state not in goal}
    while True:
        graph = nx.DiGraph()
        graph.add_nodes_from(inside)
        graph.add_edges_from(
            (state, after)
            for state, offered in inside.items()
            for choice in offered
            for _, after in choice.successors
        )
        components = [part for part in nx.strongly_connected_components(graph) if not part & goal]
        staying = {
            state: [c for c in inside[state] if all(after in part for _, after in c.successors)]
            for part in components
            for state in part
        }
        if staying == inside:
            break
        inside = staying
    return {
        state
        for part in components
        if all(inside[state] == choices[state] for state in part)
        or any(not choice.instant for state in part for choice in inside[state])
        for state in part
    }


def _greatest(choices, targets):
    number = {state: index for index, state in enumerate(choices)}
    rows = [
        (number[state], [[(p, number[after]) for p, after in c.successors] for c in offered])
        for state, offered in reversed(choices.items())
        if offered and state not in targets
    ]
    values = [float(state in targets) for state in choices]
    change = 1.0
    while change > 1e-11:
        change = 0.0
        for state, offered in rows:
            value = max(sum(p * values[after] for p, after in branches) for branches in offered)
            change, values[state] = max(change, value - values[state]), value
    return values[0]
