import itertools
import random
import time
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from exact_mdp import build, extremes, random_states, two_ladders
from sojourn.backends.mdp import quotient, slow, solve
from sojourn.backends.mdp.direct import elimination, sparse
from sojourn.backends.mdp.guessing import estimate, guesser
from sojourn.backends.mdp.solve import both_directions, reachability
from sojourn.core.bounds import Bounds, Precision
from sojourn.core.budget import Budget
from sojourn.core.graphs import components

HALF = Fraction(1, 2)
TIGHT = Precision(1e-9)


def assert_brackets(bounds, value, width):
    assert bounds.lower <= value <= bounds.upper
    assert bounds.width <= width * bounds.upper
    assert (bounds.above_zero, bounds.below_one) == (value > 0, value < 1)
    if value in (0, 1):
        assert bounds.lower == bounds.upper


def check_random(seed, weights=(1, 2, 3, 7), blur=0.0, width=1e-9):
    rng = random.Random(seed)
    size = rng.randint(1, 6)
    states = random_states(rng, size, weights)
    instant = None
    if seed % 2:
        keys = [(s, c) for s, state in enumerate(states) for c in range(len(state))]
        instant = {key for key in keys if rng.random() < 0.8}
    mdp = build(states, {size}, instant=instant, blur=blur)
    found = both_directions(mdp, Precision(width), Budget())
    for bounds, value in zip(found, extremes(states, {size}, instant=instant), strict=True):
        assert_brackets(bounds, value, width)


def test_random_mdps_against_exact_values():
    for seed in range(250):
        check_random(seed)


def test_random_stiff_mdps():
    for seed in range(250, 400):
        check_random(seed, weights=(1, 2, 3, 10**6, 10**7, 10**8), width=1e-7)


def test_wide_enclosures_stay_sound_and_do_not_add_up_over_time():
    for seed in range(400, 500):
        check_random(seed, weights=(1, 2, 3, 10**3, 10**4), blur=1e-6, width=1e-4)


def test_direct_methods_alone(monkeypatch):
    monkeypatch.setattr(solve, "_QUICK_SWEEPS", 1)
    monkeypatch.setattr(solve, "_QUICK_VISITS", 0)
    monkeypatch.setattr(slow.SlowComponent, "_iterate", lambda *_, **__: False)
    for seed in range(500, 620):
        check_random(seed, width=1e-11)


def only_guess(monkeypatch):
    monkeypatch.setattr(guesser, "_LEAST_PATIENCE", 2000)
    monkeypatch.setattr(guesser, "_THIN", 0)
    monkeypatch.setattr(solve, "_QUICK_SWEEPS", 1)
    monkeypatch.setattr(solve, "_QUICK_VISITS", 0)
    monkeypatch.setattr(slow.SlowComponent, "solve", lambda self: self._guess())


def test_guessing_alone(monkeypatch):
    only_guess(monkeypatch)
    for seed in range(700, 900):
        check_random(seed)


def test_wrong_guesses_cannot_make_the_bounds_wrong(monkeypatch):
    honest, rng = estimate.Estimate.converge, np.random.default_rng(0)
    factors = [0, 0.999, 1.001, 9, np.nan] + [1] * 5

    def careless(self, equations, margin, patience, budget):
        honest(self, equations, margin, patience, budget)
        self.values[rng.integers(len(self.values))] *= rng.choice(factors)

    only_guess(monkeypatch)
    monkeypatch.setattr(estimate.Estimate, "converge", careless)
    accepted = 0
    for initial in [1, 2, 3, 4] * 25:
        mdp = build(ruin(5, Fraction(1, 3), Fraction(1, 4)), {5}, initial)
        for bounds, odds in zip(both_directions(mdp, TIGHT, Budget(cores=1)), (3, 2), strict=True):
            value = Fraction(odds**initial - 1, odds**5 - 1)
            assert bounds.lower <= value <= bounds.upper
            accepted += bounds.width < 1e-8
    assert 10 < accepted < 190


def test_a_large_component_is_guessed_alike_on_any_number_of_cores(monkeypatch):
    monkeypatch.delattr(slow.SlowComponent, "_solve_directly")
    mdp = rarely_left(4000, Fraction(1, 1000))
    least, greatest = found = both_directions(mdp, TIGHT, Budget(cores=2))
    assert_brackets(least, Fraction(1, 4), 1e-9)
    assert_brackets(greatest, HALF, 1e-9)
    assert both_directions(mdp, TIGHT, Budget(cores=1)) == found


def test_sweeps_in_halves_alone(monkeypatch):
    monkeypatch.setattr(solve, "_QUICK_SWEEPS", 1)
    monkeypatch.setattr(solve, "_QUICK_VISITS", 0)
    monkeypatch.setattr(
        slow.SlowComponent, "solve", lambda s: slow.iterate_in_halves(s._component, 1e9, s._budget)
    )
    for seed in range(900, 1100):
        check_random(seed, blur=1e-14 * (seed % 3))


def test_sweeps_in_halves_are_alike_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(solve, "_QUICK_SWEEPS", 1)
    monkeypatch.setattr(solve, "_QUICK_VISITS", 0)
    monkeypatch.setattr(slow, "_WORTH_HALVING", 0)
    monkeypatch.delattr(slow.SlowComponent, "_guess")
    mdp = rarely_left(1001, Fraction(1, 8))
    least, greatest = found = both_directions(mdp, TIGHT, Budget(cores=2))
    assert_brackets(least, Fraction(1, 4), 1e-9)
    assert_brackets(greatest, HALF, 1e-9)
    assert both_directions(mdp, TIGHT, Budget(cores=1)) == found


def test_a_walk_that_drifts_across_a_lattice_is_guessed(monkeypatch):
    """Only the moves east and west decide where it ends, so it is a gambler's ruin."""
    monkeypatch.delattr(slow.SlowComponent, "_solve_directly")
    monkeypatch.setattr(solve, "_QUICK_SWEEPS", 1)
    side = 60
    goal, dead = side * side, side * side + 1

    def choice(state, east):
        y, x = divmod(state, side)
        west = state - 1 if x else dead
        sideways = {state + 1 if x + 1 < side else goal: east / 2, west: (1 - east) / 2}
        north, south = min(y + 1, side - 1) * side + x, max(y - 1, 0) * side + x
        return sideways | {north: Fraction(5, 16), south: Fraction(3, 16)}

    easts = Fraction(3, 5), Fraction(3, 4)
    states = [*([choice(state, east) for east in easts] for state in range(goal)), [], []]
    found = both_directions(build(states, {goal}, initial=2), Precision(1e-6), Budget())
    for bounds, east in zip(found, easts, strict=True):
        odds = (1 - east) / east
        assert_brackets(bounds, (1 - odds**3) / (1 - odds ** (side + 1)), 1e-6)


def test_a_thin_band_that_is_rarely_left_is_not_guessed(monkeypatch):
    monkeypatch.delattr(estimate.Estimate, "converge")
    mdp = build(ruin(8000, HALF), {8000}, initial=2000)
    assert_brackets(reachability(mdp, True, TIGHT, Budget()), Fraction(1, 4), 1e-9)


def test_guessing_that_is_short_of_time_leaves_rough_bounds(monkeypatch):
    """The time ends after 50 sweeps a side, which is too few for the width asked for."""
    budget, sweeps, sweep = Budget(cores=1), itertools.count(), estimate._sweep

    def counted(*given):
        budget.interrupted |= next(sweeps) == 100
        return sweep(*given)

    monkeypatch.setattr(Budget, "seconds_left", lambda _: 1e6)
    monkeypatch.setattr(guesser, "_PACE", 1e-6)
    monkeypatch.setattr(estimate, "_sweep", counted)
    monkeypatch.setattr(solve, "_QUICK_SWEEPS", 1)
    side, leave = 40, Fraction(1, 200)

    def choice(state):
        y, x = divmod(state, side)
        around = [(y + 1, x), (y - 1, x), (y, x + 1), (y, x - 1)]
        moves = {row % side * side + column % side: (1 - leave) / 4 for row, column in around}
        # Column 0 is as far from the columns that win as from those that lose.
        wins = HALF if x % (side // 2) == 0 else Fraction(1 + 8 * (x < side // 2), 10)
        return moves | {side**2: leave * wins, side**2 + 1: leave * (1 - wins)}

    mdp = build([*([choice(state)] for state in range(side**2)), [], []], {side**2})
    bounds = reachability(mdp, True, TIGHT, budget)
    assert budget.interrupted
    assert_brackets(bounds, HALF, 0.2)


def test_guesses_keep_the_relative_accuracy_of_tiny_values(monkeypatch):
    only_guess(monkeypatch)
    mdp = build(ruin(100, Fraction(1, 5), Fraction(1, 4)), {100}, initial=1)
    for bounds, odds in zip(both_directions(mdp, TIGHT, Budget()), (4, 3), strict=True):
        assert_brackets(bounds, Fraction(odds - 1, odds**100 - 1), 1e-9)


def test_small_components_that_are_rarely_left_need_no_python(monkeypatch):
    """Plain iteration would take millions of sweeps for each of these rings."""
    monkeypatch.delattr(slow.SlowComponent, "solve")
    leave, count = Fraction(1, 10**5), 30
    goal, dead = 3 * count, 3 * count + 1

    def choice(state, onward):
        ring = state - state % 3
        inner = {ring + (state + 1) % 3: HALF, ring + (state + 2) % 3: HALF - leave}
        return inner | {ring + 3: leave * onward, dead: leave * (1 - onward)}

    odds = Fraction(9, 10), Fraction(19, 20)
    states = [*([choice(state, onward) for onward in odds] for state in range(goal)), [], []]
    found = both_directions(build(states, {goal}), Precision(1e-6), Budget())
    for bounds, onward in zip(found, odds, strict=True):
        assert_brackets(bounds, onward**count, 1e-6)


def test_kernels_resume_where_they_paused(monkeypatch):
    for module in (components, quotient, solve, slow, elimination):
        monkeypatch.setattr(module, "CHUNK", 16)
    for seed in range(620, 700):
        check_random(seed)


@pytest.mark.parametrize("rungs", [20, 100, 300])
def test_chain_on_which_value_iteration_stops_too_early(rungs):
    mdp = build(two_ladders(rungs, Fraction(7, 10)), {rungs})
    assert_brackets(reachability(mdp, True, TIGHT, Budget()), Fraction(7, 10), 1e-9)


@pytest.mark.parametrize("rungs", [20, 40])
def test_slow_chain_with_a_choice(rungs):
    states = two_ladders(rungs, Fraction(7, 10))
    states[0].append({1: Fraction(1, 3), rungs + 1: Fraction(2, 3)})
    least, greatest = both_directions(build(states, {rungs}), Precision(1e-6), Budget())
    assert_brackets(least, Fraction(1, 3), 1e-6)
    assert_brackets(greatest, Fraction(7, 10), 1e-6)


def test_it_stops_when_nothing_more_can_be_gained():
    states = two_ladders(2000, Fraction(7, 10))
    states[0].append({1: Fraction(1, 3), 2001: Fraction(2, 3)})
    bounds = reachability(build(states, {2000}), True, TIGHT, Budget())
    assert bounds.lower <= Fraction(7, 10) <= bounds.upper


def ruin(size, *ups):
    inner = [[{s + 1: up, s - 1: 1 - up} for up in ups] for s in range(1, size)]
    return [[], *inner, []]


@pytest.mark.parametrize("size", [40, 900, 3000])
def test_tiny_values_keep_their_relative_accuracy(size):
    mdp = build(ruin(size, Fraction(1, 3), Fraction(2, 5)), {size}, initial=1)
    for bounds, odds in zip(
        both_directions(mdp, TIGHT, Budget()), (2, Fraction(3, 2)), strict=True
    ):
        value = Fraction(odds - 1) / (odds**size - 1)
        assert bounds.lower <= value <= bounds.upper
        assert bounds.width <= 1e-9 * bounds.upper + 1e-289
        assert bounds.above_zero


def test_long_fair_walk_with_waiting():
    states = ruin(20_000, HALF)
    for state in range(1, 20_000):
        states[state].append({state: 1})
    least, greatest = both_directions(build(states, {20_000}, initial=5000), TIGHT, Budget())
    assert least.upper == 0
    assert_brackets(greatest, Fraction(1, 4), 1e-9)


def rarely_left(size, leave):
    """A random graph in which every choice exits as rarely, with odds of 1:3 or 2:2."""
    rng = random.Random(size)

    def choice(wins):
        inner = dict.fromkeys(rng.sample(range(size), 3), (1 - 4 * leave) / 3)
        return inner | {size: wins * leave, size + 1: (4 - wins) * leave}

    return build([*([choice(1), choice(2)] for _ in range(size)), [], []], {size})


@pytest.mark.parametrize("lu_limit", [0, 1e12])
def test_large_dense_components_go_to_scipy(monkeypatch, lu_limit):
    monkeypatch.setattr(sparse, "_CHEAP_LU", lu_limit)
    monkeypatch.setattr(sparse, "_LAST_RESORT_LU", lu_limit)
    monkeypatch.setattr(elimination, "_BASE_WORK", 0)
    monkeypatch.setattr(slow, "guess", lambda *_: False)
    least, greatest = both_directions(rarely_left(1000, Fraction(1, 10**8)), TIGHT, Budget())
    assert_brackets(least, Fraction(1, 4), 1e-9)
    assert_brackets(greatest, HALF, 1e-9)


def test_a_wrong_linear_solver_cannot_make_the_bounds_wrong(monkeypatch):
    honest = elimination.Eliminator.solve
    monkeypatch.setattr(elimination.Eliminator, "solve", lambda *given: honest(*given) * 1.9 + 0.01)
    monkeypatch.setattr(slow.SlowComponent, "_iterate", lambda *_, **__: False)
    least, greatest = both_directions(rarely_left(8, Fraction(1, 10**5)), TIGHT, Budget())
    assert least.lower <= 0.25 <= least.upper
    assert greatest.lower <= 0.5 <= greatest.upper


@pytest.mark.parametrize(
    ("instant", "least"),
    [(None, 0), ({(0, 0), (1, 0)}, Fraction(1, 3)), ({(0, 0), (0, 1), (1, 1)}, 0)],
)
def test_instant_loops_must_be_left(instant, least):
    states = [
        [{1: 1}, {2: HALF, 3: HALF}],
        [{0: 1}, {2: Fraction(1, 3), 3: Fraction(2, 3)}],
        [],
        [],
    ]
    assert_brackets(
        reachability(build(states, {2}, instant=instant), False, TIGHT, Budget()), least, 1e-9
    )


def test_an_instant_loop_without_a_way_out_is_a_deadlock():
    mdp = build([[{1: HALF, 3: HALF}], [{2: 1}], [{1: 1}], []], {3}, instant={(1, 0), (2, 0)})
    assert_brackets(reachability(mdp, False, TIGHT, Budget()), HALF, 1e-9)


def test_a_branch_whose_low_is_zero_still_counts_for_the_graph():
    rare = Fraction(1, 10**400)
    mdp = build([[{1: 1 - rare, 2: rare}], [{0: 1}], []], {2})
    assert reachability(mdp, True, TIGHT, Budget()) == Bounds(1, 1, True, False)
    mdp = build([[{1: 1 - rare, 2: rare}], [], []], {2})
    bounds = reachability(mdp, True, TIGHT, Budget())
    assert bounds.lower == 0 < bounds.upper < 1e-290
    assert bounds.above_zero


@pytest.mark.parametrize(
    ("comparison", "verdict"),
    [
        ((">", Fraction(0)), True),
        (("=", Fraction(1)), False),
        ((">=", Fraction(69, 100)), True),
        (("<", Fraction(7, 10) - Fraction(1, 10**11)), False),
        ((">=", Fraction(7, 10)), None),
    ],
)
def test_comparisons(comparison, verdict):
    mdp = build(two_ladders(20, Fraction(7, 10)), {20})
    bounds = reachability(mdp, False, Precision(comparison=comparison), Budget())
    assert bounds.compare(*comparison) is verdict


@pytest.mark.parametrize(
    "budget", [Budget(deadline=time.monotonic()), Budget(memory=1), Budget(interrupted=True)]
)
def test_a_spent_budget_gives_sound_bounds(budget):
    bounds = reachability(build(two_ladders(20, HALF), {20}), True, TIGHT, budget)
    assert bounds.lower <= 0.5 <= bounds.upper


def test_an_interrupted_pass_still_brings_its_bounds_home(monkeypatch):
    budget = Budget()
    monkeypatch.setattr(slow.SlowComponent, "solve", lambda _: setattr(budget, "interrupted", True))
    states = [*two_ladders(20, HALF), [{0: Fraction(1, 10), 20: Fraction(9, 10)}]]
    bounds = reachability(build(states, {20}, initial=41), True, TIGHT, budget)
    assert 0.89 < bounds.lower <= 0.95 <= bounds.upper


def test_the_initial_state_may_be_a_goal_or_stuck():
    mdp = build([[], []], {1})
    assert reachability(mdp, True, TIGHT, Budget()).upper == 0
    assert reachability(replace(mdp, initial=1), False, TIGHT, Budget()).lower == 1


def test_agrees_with_storm_on_a_larger_mdp(tmp_path):
    stormpy = pytest.importorskip("stormpy")
    states = random_states(random.Random(5), 400)
    commands = [
        f"[] s={number} -> " + " + ".join(f"{p}:(s'={t})" for t, p in choice.items()) + ";"
        for number, state in enumerate(states)
        for choice in state
    ]
    for initial in range(0, 400, 50):
        path = tmp_path / "model.prism"
        path.write_text(f"mdp module m s:[0..401] init {initial}; {' '.join(commands)} endmodule")
        program = stormpy.parse_prism_program(str(path))
        formulas = stormpy.parse_properties("Pmin=? [F s=400]; Pmax=? [F s=400]", program)
        model = stormpy.build_model(program, formulas)
        found = both_directions(build(states, {400}, initial), TIGHT, Budget())
        for bounds, formula in zip(found, formulas, strict=True):
            expected = stormpy.model_checking(model, formula)[model.initial_states[0]].value
            assert np.isclose(bounds.lower, expected, atol=1e-4)
