import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from exact_mdp import chain_value, extremes, random_states, strategies, two_ladders
from scipy.integrate import solve_ivp
from sojourn.backends.markov import blocks, shortcuts, timed
from sojourn.backends.markov.poisson import poisson_weights
from sojourn.backends.markov.reachability import solve
from sojourn.core.bounds import Bounds, Precision, enclose
from sojourn.core.budget import Budget
from sojourn.core.flat import FlatSA, Question

HALF = Fraction(1, 2)


def automaton(locations, goal, initial=0, time_must_pass=True):
    """A location is a list of edges: a choice, or a pair of a rate and a choice."""
    edges = [e if isinstance(e, tuple) else (0, e) for location in locations for e in location]
    rates = np.array([enclose(Fraction(rate)) for rate, _ in edges]).reshape(-1, 2)
    shares = np.array([enclose(Fraction(p)) for _, c in edges for p in c.values()]).reshape(-1, 2)
    targets = np.array([target for _, choice in edges for target in choice], np.int32)
    return FlatSA(
        timers=(),
        laws=(),
        guards=((),),
        resets=((),),
        edge_start=np.cumsum([0, *map(len, locations)], dtype=np.int32),
        edge_guard=np.zeros(len(edges), np.int32),
        edge_rate=np.arange(len(edges), dtype=np.int32),
        rate_low=rates[:, 0],
        rate_high=rates[:, 1],
        branch_start=np.cumsum([0, *(len(choice) for _, choice in edges)], dtype=np.int32),
        branch_target=targets,
        branch_reset=np.zeros(len(targets), np.int32),
        branch_weight=np.arange(len(targets), dtype=np.int32),
        weight_low=shares[:, 0],
        weight_high=shares[:, 1],
        goal=np.arange(len(locations)) == goal,
        avoid=np.zeros(len(locations), np.bool_),
        live=np.zeros((len(locations), 0), np.bool_),
        initial=initial,
        time_must_pass=time_must_pass,
    )


def check(flat, horizon, value, maximise=True, width=1e-8, exclusive=False, doubt=0):
    horizon = None if horizon is None else Fraction(horizon)
    bounds = solve(Question(flat, maximise, horizon, exclusive), Precision(width), Budget())
    assert bounds.lower - doubt <= value <= bounds.upper + doubt
    assert bounds.width <= width * bounds.upper
    return bounds


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(60):
        yield


@pytest.mark.parametrize("mean", [1e-200, 1e-9, 0.3, 1.0, 7.5, 512.0, 65536.0])
@pytest.mark.parametrize("tail", [1e-18, 1e-280])
def test_poisson_weights(mean, tail):
    low, high, rest = poisson_weights(mean, tail)
    kept = np.flatnonzero(high)
    for k in map(int, [*kept[:: len(kept) // 50 + 1], kept[-1]]):
        exact = mpmath.exp(k * mpmath.log(mean) - mean - mpmath.loggamma(k + 1))
        assert low[k] <= exact <= high[k] <= low[k] * (1 + 1e-11)
    before = mpmath.gammainc(int(kept[0]), mean, regularized=True) if kept[0] else 0
    assert before <= rest <= 2 * tail
    if mean < 1000:
        assert before + mpmath.gammainc(len(high), 0, mean, regularized=True) <= rest


@pytest.mark.parametrize(
    ("phases", "rate", "horizon"),
    [(1, 1, 1), (5, 3, 2), (30, 1, HALF), (100, Fraction(1, 3), 3), (3000, 1000, 3), (2, 1, 1e-30)],
)
def test_erlang_delays_also_when_tiny(phases, rate, horizon):
    flat = automaton([*([(rate, {k + 1: 1})] for k in range(phases)), []], phases)
    mean = Fraction(rate) * Fraction(horizon)
    value = mpmath.gammainc(phases, 0, mpmath.mpf(mean.numerator) / mean.denominator, True)
    bounds = check(flat, horizon, value)
    assert bounds.above_zero and bounds.below_one


def test_rates_race_and_immediate_edges_pre_empt_them():
    race = [(1, {1: 1}), (2, {2: HALF, 0: HALF})]
    check(automaton([race, [], []], 1), None, HALF)
    check(automaton([race, [], []], 1), 1, (1 - mpmath.exp(-2)) / 2)
    assert check(automaton([[*race, {2: 1}], [], []], 1), None, 0).upper == 0


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("luck", [1, 10**30])
def test_the_best_choice_depends_on_the_time_left(maximise, luck):
    gamble = [[(1, {1: 1})], [{2: 1}, {3: HALF, 4: HALF}], [(1, {3: 1})]]
    # The unlucky reach the goal too, but far too late, so the graph does not show the scale.
    last = {5: 1} if luck == 1 else {5: Fraction(1, luck), 6: 1 - Fraction(1, luck)}
    flat = automaton([*gamble, [last], [], [], [(Fraction(1, 10**60), {5: 1})]], 5)
    pick = max if maximise else min
    value = mpmath.quad(
        lambda left: mpmath.exp(left - 2) * pick(1 - mpmath.exp(-left), 0.5), [0, mpmath.log(2), 2]
    )
    check(flat, 2, value / luck, maximise, width=1e-10)


def test_horizon_zero_and_exclusive_bounds():
    flat = automaton([[{1: HALF, 2: HALF}], [(1, {2: 1})], []], 2)
    check(flat, 0, HALF)
    assert check(flat, 0, 0, exclusive=True) == Bounds(0, 0, False, True)
    assert check(flat, -1, 0).upper == 0
    check(flat, 1, 1 - mpmath.exp(-1) / 2, exclusive=True)
    assert check(automaton([[]], 0), 0, 0, exclusive=True).upper == 0
    assert check(automaton([[]], 0), 0, 1).lower == 1


def test_without_rates_everything_happens_at_time_zero():
    check(automaton(two_ladders(30, Fraction(7, 10)), 30), 0, Fraction(7, 10))


def test_only_stochastic_automata_must_let_time_pass():
    locations = [[{0: 1}, {1: 1}], [(1, {2: 1})], []]
    check(automaton(locations, 2), 1, 1 - mpmath.exp(-1), maximise=False)
    assert check(automaton(locations, 2), None, 1, maximise=False).lower == 1
    assert check(automaton(locations, 2, time_must_pass=False), 1, 0, maximise=False).upper == 0


def test_slow_cycles_of_immediate_steps():
    locations = two_ladders(60, Fraction(7, 10))
    locations[60] = [(1, {121: 1})]
    check(automaton([*locations, []], 121), 1, (1 - mpmath.exp(-1)) * 7 / 10)


def test_a_huge_horizon_ends_once_the_unbounded_value_is_reached():
    locations = [[(5, {1: 1})], [{2: 1}, {0: HALF, 3: HALF}], [(1, {3: HALF, 4: HALF})], [], []]
    check(automaton(locations, 3), 10**400, HALF, maximise=False)
    assert check(automaton(locations, 3), 10**12, 1, doubt=1e-15).below_one


@pytest.mark.parametrize(("fail", "width"), [(Fraction(1, 1000), 1e-8), (10**6, 1e-4)])
def test_stiff_chains(fail, width):
    repair, lose, horizon = 10**6, Fraction(1, 1000), 1000
    flat = automaton([[(fail, {1: 1})], [(repair, {0: 1}), (lose, {2: 1})], []], 2)
    f, g = (mpmath.mpf(r.numerator) / r.denominator for r in (fail, lose))
    rates = mpmath.matrix([[-f, f, 0], [repair, -repair - g, g], [0, 0, 0]])
    check(flat, horizon, mpmath.expm(rates * horizon)[0, 2], width=width)


def test_comparisons_and_spent_budgets():
    question = Question(automaton([[(1, {1: 1})], []], 1), True, Fraction(1))
    for comparison in ((">", 0), ("<", 1), (">", Fraction(63212055, 10**8))):
        assert solve(question, Precision(comparison=comparison), Budget()).compare(*comparison)
    for budget in (Budget(interrupted=True), Budget(memory=1)):
        bounds = solve(question, Precision(), budget)
        assert bounds.lower <= 1 - math.exp(-1) <= bounds.upper


def integrate(states, rates, goal, horizon, maximise, must_pass):
    """The value by a numerical solution of the optimality equations."""
    immediate = [[] if s in rates else state for s, state in enumerate(states)]
    instant = {(s, c) for s, state in enumerate(immediate) for c in range(len(state))}
    ends = [*rates, goal]
    outcomes = [
        np.array(
            [
                [float(chain_value(rows, {end}, s)) for end in ends]
                for rows in strategies(immediate, s, instant if must_pass else None)
            ]
        )
        for s in range(len(states))
    ]

    def values(delays):
        return [(max if maximise else min)(table @ np.append(delays, 1)) for table in outcomes]

    def slope(_, delays):
        now = values(delays)
        return [
            rate * (sum(float(p) * now[t] for t, p in states[s][0].items()) - now[s])
            for s, rate in rates.items()
        ]

    path = solve_ivp(slope, (0, horizon), np.zeros(len(rates)), "DOP853", rtol=1e-13, atol=1e-13)
    return values(path.y[:, -1])[0]


def check_random(seed):
    rng = random.Random(seed)
    size = rng.randint(3, 7)
    states = random_states(rng, size)
    rates = {s: rng.choice((1, 2, 9)) for s in rng.sample(range(size), size // 2)}
    states = [state[:1] if s in rates else state for s, state in enumerate(states)]
    locations = [[(rates[s], state[0])] if s in rates else state for s, state in enumerate(states)]
    must_pass, horizon = seed % 3 > 0, rng.choice((1, 3))
    flat = automaton(locations, size, time_must_pass=must_pass)
    instant = {(s, c) for s in range(size) if s not in rates for c in range(len(states[s]))}
    for maximise, ever in enumerate(extremes(states, {size}, 0, instant if must_pass else None)):
        check(flat, None, ever, bool(maximise))
        value = integrate(states, rates, size, horizon, maximise, must_pass)
        for width in (1e-2, 1e-7):
            check(flat, horizon, value, bool(maximise), width, doubt=1e-9)


def test_random_markov_automata():
    for seed in range(14):
        check_random(seed)


def test_random_markov_automata_with_their_cycles_iterated(monkeypatch):
    monkeypatch.setattr(shortcuts, "_MOST_WORK", 0)
    for seed in range(50, 58):
        check_random(seed)


def test_random_markov_automata_in_small_blocks_and_on_two_cores(monkeypatch):
    monkeypatch.setattr(blocks, "_STATES_PER_BLOCK", 2)
    monkeypatch.setattr(timed, "_WORTH_A_THREAD", 0)
    for seed in range(70, 74):
        check_random(seed)
    race = [(1, {4: 1}), (2, {3: HALF, 2: HALF})]
    locations = [[{1: 1}], [{2: 1}, (5, {3: 1})], race, [], []]
    check(automaton(locations, 4), 1, (1 - mpmath.exp(-2)) / 2)
