"""The composer against a literal interpreter, on random networks and expressions."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from composing import branches_of, edges_of, flat, guard_of, reset_of
from reference_network import Generator, Reference, evaluate
from sojourn.core.budget import Budget
from sojourn.core.evaluation.folding import fold
from sojourn.core.expressions import FALSE
from sojourn.core.machine.machine import Machine
from sojourn.core.passes.constants import inline_constants


def state_of(automaton, location):
    values = automaton.valuation(location)
    return {**values, "cells": tuple(map(int, values["cells"].strip("[]").split(",")))}


def rounded(branches):
    return frozenset((key, round(float(value), 11)) for key, value in branches.items())


@pytest.mark.parametrize("seed", range(14))
def test_random_networks_have_the_edges_of_the_literal_reading(seed):
    network = Generator(seed).network()
    reference, automaton = Reference(network), flat(inline_constants(network))
    states = [state_of(automaton, location) for location in range(automaton.locations)]
    keys = [frozenset(state.items()) for state in states]
    assert states[automaton.initial] == reference.initial
    assert len(set(keys)) == len(keys)
    for location in range(0, automaton.locations, 1 + automaton.locations // 50):
        found = Counter()
        for edge in edges_of(automaton, location):
            branches = Counter()
            for branch in branches_of(automaton, edge):
                reset = frozenset(reset_of(automaton, branch).items())
                low, high = automaton.branch_low[branch], automaton.branch_high[branch]
                assert 0 < low <= high <= low * (1 + 1e-13)
                branches[keys[automaton.branch_target[branch]], reset] += low
            action = automaton.actions[automaton.edge_action[edge]]
            found[action, frozenset(guard_of(automaton, edge)), rounded(branches)] += 1
        wanted = Counter((a, t, rounded(b)) for a, t, b in reference.edges(states[location]))
        assert found == wanted


@pytest.mark.parametrize("seed", range(4))
def test_liveness_is_the_least_fixed_point(seed):
    automaton = flat(inline_constants(Generator(seed).network()))
    live = [set() for _ in range(automaton.locations)]
    size = -1
    while size < (size := sum(map(len, live))):
        for location, timers in enumerate(live):
            for edge in edges_of(automaton, location):
                timers |= guard_of(automaton, edge)
                for branch in branches_of(automaton, edge):
                    timers |= live[automaton.branch_target[branch]] - set(
                        reset_of(automaton, branch)
                    )
    assert [set(np.array(automaton.timers)[row]) for row in automaton.live] == live


@pytest.mark.parametrize("seed", range(4))
def test_the_machine_and_the_folder_compute_exactly(seed):
    generator = Generator(seed)
    network = inline_constants(generator.network())
    expressions = [generator.number(4) for _ in range(150)]
    values = {**Reference(network).initial, "message": 1}
    wanted = [evaluate(expression, values) for expression in expressions]

    machine = Machine(network, FALSE, FALSE, Budget(), observed=expressions)
    words = machine.expand(np.array(machine.starts)).observed[0]
    assert [machine.store.number(word) for word in words.tolist()] == wanted
    for low, value, high in zip(
        machine.bounds(words)[0], wanted, machine.bounds(words)[1], strict=True
    ):
        assert Fraction(low) <= value <= Fraction(high) <= Fraction(low) + abs(value) / 2**50

    constants = {v.name: v.initial for v in network.variables if v.initial}
    assert [fold(expression, constants).value for expression in expressions] == wanted


def test_the_steps_of_one_move_can_be_taken_alone():
    machine = Machine(inline_constants(Generator(1).network()), FALSE, FALSE, Budget())
    whole = machine.expand(np.array(machine.starts))
    assert len(whole.condition) > 1
    for move, (first, end) in enumerate(itertools.pairwise(whole.branch_start)):
        part = machine.expand(np.array(machine.starts * 2), np.array([-1, move]))
        assert part.condition.tolist() == whole.condition.tolist() * 2
        assert part.target.tolist() == whole.target[first:end].tolist()


def test_a_machine_that_forgets_still_gives_the_same_moves():
    network = inline_constants(Generator(1).network())
    machine = Machine(network, FALSE, FALSE, Budget())
    machine.explore(0, 30)

    def successors(state):
        return [machine.valuation(target) for target in machine.expand(np.array([state])).target]

    before = successors(20)
    (renumbered,) = machine.forget(np.array([20]))
    assert machine.states == 2
    assert before
    assert successors(renumbered) == before
