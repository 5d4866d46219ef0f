"""The interval engine against closed forms, at the edges of its rules and of its limits."""

import math
import random
import time
from dataclasses import astuple, replace
from fractions import Fraction

import numpy as np
import pytest
from plain_sa import Branch, Delay, Edge, PlainSA
from random_sa import EVERYTHING, generate
from sojourn.backends.interval.abstraction import TOO_LATE, abstract
from sojourn.backends.interval.partition import Partition
from sojourn.backends.interval.rates import RateDelay
from sojourn.backends.interval.solve import solve
from sojourn.backends.mdp.solve import both_directions
from sojourn.core.bounds import Precision
from sojourn.core.budget import Budget, Exhausted
from sojourn.core.errors import UsageError
from sojourn.core.flat import Question

X, Y, Z = 0, 1, 2
WON, LOST = -2, -1
UNIT = Delay.of("Uniform", 0, 1)
TENTH = Partition(Fraction(1, 10))


def fixed(delay):
    return Delay.of("Fixed", delay)


def edge(guard, target, draws=None, rate=None):
    return Edge(tuple(guard), (Branch(target, tuple(sorted((draws or {}).items()))),), rate)


def automaton(draws, *locations, horizon=None, exclusive=False, timers=3):
    """Draws the timers and enters location 1. The targets WON and LOST are the two ends."""
    rows = [[edge([], 1, draws)], *locations, [], []]
    edges = tuple(
        tuple(
            replace(e, branches=tuple(replace(b, target=b.target % len(rows)) for b in e.branches))
            for e in row
        )
        for row in rows
    )
    bound = None if horizon is None else Fraction(horizon)
    return PlainSA(timers, edges, frozenset([len(rows) + WON]), frozenset(), bound, exclusive)


def race(first, second, **keywords):
    return automaton({X: first, Y: second}, [edge([X], WON), edge([Y], LOST)], **keywords)


def bounds(model, partition=TENTH):
    question = model.question() if isinstance(model, PlainSA) else model
    found, _ = solve(question, partition, Precision(1e-8), Budget())
    return found.lower, found.upper


def assert_encloses(found, value, width):
    assert found[0] <= value <= found[1] <= found[0] + width


def test_only_fixed_delays_tie():
    assert bounds(race(fixed(2), fixed(2))) == (0, 1)
    assert bounds(race(fixed(1), Delay.of("Uniform", 1, 2))) == (1, 1)
    assert bounds(race(fixed(1), UNIT)) == (0, 0)
    assert bounds(race(UNIT, Delay.of("Uniform", 1, 2))) == (1, 1)


def test_fixed_delays_add_up_exactly():
    model = automaton(
        {X: fixed("1/10"), Y: fixed("3/10")},
        [edge([X], 2, {X: fixed("1/5")})],
        [edge([X], WON), edge([Y], LOST)],
    )
    assert bounds(model) == (0, 1)


def test_the_loser_of_a_tie_may_have_expired_too():
    first = [edge([X], 2), edge([Y], LOST)]
    probe = [edge([], LOST), edge([Y], WON)]
    assert bounds(automaton({X: fixed(1), Y: fixed(1)}, first, probe)) == (0, 1)
    assert bounds(automaton({X: UNIT, Y: UNIT}, first, probe)) == (0, 0)


def test_fixed_delays_may_still_tie_after_a_random_delay():
    model = automaton(
        {X: fixed(2), Y: fixed(2), Z: UNIT},
        [edge([Z], 2)],
        [edge([X], 3), edge([Y], LOST)],
        [edge([], LOST), edge([Y], WON)],
    )
    assert bounds(model) == (0, 1)


def test_guards_that_share_a_timer_are_enabled_together():
    draws = {X: UNIT, Y: Delay.of("Uniform", 1, 2), Z: UNIT}
    assert bounds(automaton(draws, [edge([X, Y], WON), edge([Y, Z], LOST)])) == (0, 1)


def test_a_timer_that_was_joined_in_a_guard_may_expire_unobserved():
    model = automaton(
        {X: UNIT, Y: UNIT, Z: fixed(5)},
        [edge([X], 2), edge([Y, Z], LOST)],
        [edge([], LOST), edge([Y], WON)],
    )
    assert bounds(model) == pytest.approx((0, 0.55))


def test_an_immediate_loop_must_be_left():
    assert bounds(automaton({}, [edge([], 1), edge([], WON)])) == (1, 1)
    assert bounds(automaton({}, [edge([], 1)])) == (0, 0)


def test_an_immediate_loop_may_be_kept_where_time_need_not_pass():
    flat = automaton({}, [edge([], 1), edge([], WON)]).flat()
    assert bounds(Question(replace(flat, time_must_pass=False), True)) == (0, 1)


def test_a_doubtful_edge_is_no_sure_way_out_of_a_loop():
    wait = [edge([Y], 2)]
    loop = [edge([], 2), edge([X], WON)]
    assert bounds(automaton({X: UNIT, Y: UNIT}, wait, loop)) == pytest.approx((0.45, 0.55))
    assert bounds(automaton({X: UNIT, Y: UNIT}, wait, [*loop, edge([], WON)])) == (1, 1)


@pytest.mark.parametrize(
    ("horizon", "exclusive", "expected"),
    [(2, False, 1), (2, True, 0), ("2.000001", True, 1), ("1.999999", False, 0), (0, False, 0)],
)
def test_a_goal_on_the_dot(horizon, exclusive, expected):
    steps = [edge([X], 2, {X: fixed(1)})], [edge([X], 3)], [edge([], WON)]
    model = automaton({X: fixed(1)}, *steps, horizon=horizon, exclusive=exclusive)
    assert bounds(model) == (expected, expected)


def test_a_time_bound_of_zero():
    assert bounds(automaton({}, [edge([], WON)], horizon=0)) == (1, 1)
    assert bounds(automaton({}, [edge([], WON)], horizon=0, exclusive=True)) == (0, 0)
    assert bounds(automaton({}, [edge([], WON)], horizon=-1)) == (0, 0)


def test_two_delays_within_a_time_bound():
    model = automaton({X: UNIT}, [edge([X], 2, {X: UNIT})], [edge([X], WON)], horizon="3/2")
    assert_encloses(bounds(model, Partition(Fraction(1, 100))), 7 / 8, 0.006)


def test_a_rare_event_before_the_time_bound_keeps_its_relative_accuracy():
    model = automaton({X: Delay.of("Exponential", "1e-12")}, [edge([X], WON)], horizon=3)
    for partition in (TENTH, Partition(step=Fraction(1))):
        assert_encloses(bounds(model, partition), -math.expm1(-3e-12), 1e-20)


def test_rate_edges_race_with_timers():
    rates = [edge([], WON, rate=Fraction(1)), edge([], LOST, rate=Fraction(2))]
    model = automaton({X: fixed(1)}, [*rates, edge([X], LOST)])
    assert_encloses(bounds(model, Partition(Fraction(1, 100))), -math.expm1(-3) / 3, 0.004)
    assert bounds(automaton({}, [*rates, edge([], LOST)])) == (0, 0)
    assert_encloses(bounds(automaton({}, rates)), 1 / 3, 1e-12)


def test_the_masses_of_an_uncertain_rate_hold_for_each_rate():
    points = np.array([0, 1e-9, 0.5, 3, np.inf])
    low, high = RateDelay(0.999, 1.001).masses(points)
    for rate in (0.999, 1, 1.001):
        masses = -np.diff(np.expm1(-rate * points))
        assert (low <= masses).all() and (masses <= high).all()
    assert (high <= 1.01 * low).all()


@pytest.mark.parametrize("partition", [Partition(Fraction(1, 50)), Partition(step=Fraction(1, 40))])
@pytest.mark.parametrize(
    ("delay", "before_one"),
    [
        (Delay.of("Gamma", 0.5, 1), math.erf(1)),
        (Delay.of("Weibull", "1/20", 1), 1 - math.exp(-1)),
        (Delay.of("Pareto", "1/2", "1/100"), 1 - 0.5**0.01),
        (Delay.of("Normal", 0, 1), (1 + math.erf(0.5**0.5)) / 2),
        (Delay.of("Uniform", 0, "10/3"), 0.3),
    ],
)
def test_awkward_distributions(delay, before_one, partition):
    assert_encloses(bounds(race(delay, fixed(1)), partition), before_one, 0.05)


@pytest.mark.parametrize("scale", [Fraction(1, 10**30), Fraction(10**30)])
def test_the_unit_of_time_does_not_matter(scale):
    model = race(Delay.of("Exponential", 1 / scale), Delay.of("Uniform", 0, scale))
    assert_encloses(bounds(model, Partition(Fraction(1, 50))), math.exp(-1), 0.04)


def test_delays_too_far_apart_for_one_tick_are_rounded_outward():
    draws = {X: fixed("1e-30"), Y: fixed("2e-30"), Z: fixed("1e30")}
    assert bounds(automaton(draws, [edge([X], WON), edge([Z], LOST)])) == (1, 1)
    assert bounds(automaton(draws, [edge([X], WON), edge([Y], LOST), edge([Z], LOST)]))[1] == 1


@pytest.mark.parametrize(("winners", "expected"), [({0, 1}, (1, 1)), ({1}, (0, 1)), ({2}, (0, 0))])
def test_many_timers(winners, expected):
    timers = range(40)
    draws = {timer: Delay.of("Uniform", timer, timer + 2) for timer in timers}
    edges = [edge([timer], WON if timer in winners else LOST) for timer in timers]
    flat = automaton(draws, edges, timers=len(timers)).flat()
    named = replace(flat, timers=tuple(f"t{timer}" for timer in timers))
    assert bounds(Question(named, True), Partition(Fraction(1))) == expected


def test_random_runs_fall_within_the_bounds():
    runs, checked = 400, 0
    for seed in range(40):
        model = generate(seed, replace(EVERYTHING, timers=(1, 2)))
        lower, upper = bounds(model, Partition(Fraction(1, 6)))
        rng = random.Random(seed)
        outcomes = [model.run(rng) for _ in range(runs)]
        assert outcomes.count(True) / runs <= upper + 0.1, seed
        assert 1 - outcomes.count(False) / runs >= lower - 0.1, seed
        checked += upper - lower < 0.5
    assert checked > 15


def test_masses_by_name():
    partition = Partition({"t": Fraction(1, 4), "B.t": Fraction(1, 8)})
    assert partition.masses(["A.t", "B.t", "t_1", "u"]) == [Fraction(1, n) for n in (4, 8, 4, 10)]
    with pytest.raises(UsageError, match="did you mean 'serve'"):
        Partition({"serv": Fraction(1, 2)}).masses(["Server.serve"])


@pytest.mark.parametrize(
    "arguments", [(0, None), (2, None), ({"x": -1}, None), (None, 0), (Fraction(1, 2), 1)]
)
def test_bad_partitions(arguments):
    with pytest.raises(UsageError):
        Partition(*arguments)


@pytest.mark.parametrize(
    ("partition", "budget", "cause"),
    [
        (TENTH, Budget(deadline=time.monotonic() - 1), "time"),
        (TENTH, Budget(memory=1), "memory"),
        (TENTH, Budget(interrupted=True), "interrupt"),
        (Partition(Fraction(1, 10**15)), Budget(), "memory"),
        (Partition(step=Fraction(1, 10**400)), Budget(), "memory"),
    ],
)
def test_the_budget_ends_the_construction(partition, budget, cause):
    with pytest.raises(Exhausted) as raised:
        abstract(race(UNIT, UNIT).question(), partition, budget)
    assert raised.value.cause == cause


def test_states_and_choices_can_be_read():
    model = race(Delay.of("Uniform", 2, 4), Delay.of("Uniform", 0, 5), horizon=3)
    found = abstract(model.question(), Partition(Fraction(1, 2)), Budget())
    starts = found.mdp.choice_start
    racing = {
        tuple(map(str, found.timers(state).values())): [
            found.label(choice) for choice in range(starts[state], starts[state + 1])
        ]
        for state in np.flatnonzero((found.location == 1) & ~found.drawing)
    }
    late = "beyond the time bound"
    assert racing == {
        ("[2, 3]", "[0, 2.5]"): ["δ x", "δ y"],
        ("[2, 3]", "[2.5, 3]"): ["δ x", "δ y"],
        ("[2, 3]", late): ["δ x"],
        (late, "[0, 2.5]"): ["δ y"],
        (late, "[2.5, 3]"): ["δ y"],
        (late, late): ["time bound"],
    }
    assert found.undrawn(1) == ["x", "y"]
    assert found.time_left(0) == (3, 3)
    assert list(found.location).count(TOO_LATE) == 1


def test_the_columns_for_export_tell_what_each_state_does():
    def row(low, high, doubtful=False):
        return *(math.inf if end is None else float(end) for end in (low, high)), doubtful

    for seed in range(40):
        question = generate(seed, replace(EVERYTHING, timers=(1, 2))).question()
        found = abstract(question, Partition(Fraction(1, 2)), Budget())
        columns = dict(found.intervals())
        for state in range(min(found.mdp.states, 200)):
            expected = {name: row(*astuple(left)) for name, left in found.timers(state).items()}
            if ends := found.time_left(state):
                expected["time_left"] = row(*ends)
            assert expected == {
                name: (left.low[state], left.high[state], left.may_have_expired[state])
                for name, left in columns.items()
                if left.tracked[state]
            }


def test_the_time_bound_does_not_take_the_columns_of_a_timer():
    question = generate(0, replace(EVERYTHING, timers=(1, 1))).question()
    automaton = replace(question.automaton, timers=("time_left",))
    question = replace(question, automaton=automaton, horizon=Fraction(3))
    names = [name for name, _ in abstract(question, Partition(Fraction(1)), Budget()).intervals()]
    assert (names[0], names[-1]) == ("time_left", "time_left_1")


def test_the_exported_mdp_has_the_same_bounds():
    for seed in range(60):
        question = generate(seed, replace(EVERYTHING, timers=(1, 2))).question()
        partition = Partition(Fraction(1, 3))
        mdp = abstract(question, partition, Budget()).mdp
        least, greatest = both_directions(mdp, Precision(1e-9), Budget())
        assert bounds(question, partition) == pytest.approx((least.lower, greatest.upper)), seed
