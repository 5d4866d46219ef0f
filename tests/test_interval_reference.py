"""The interval engine against the literal rules."""

from dataclasses import replace
from fractions import Fraction

import pytest
import reference_rules as reference
import sojourn
from plain_sa import Branch, Delay, Edge, PlainSA
from random_sa import EVERYTHING, Options, generate
from sojourn.backends.interval.cells import FOREVER, cut
from sojourn.backends.interval.partition import Partition
from sojourn.backends.interval.solve import solve
from sojourn.core.bounds import Precision
from sojourn.core.budget import Budget

X, Y = 0, 1
HALF = Fraction(1, 2)
MAX_STATES = 600


def edge(guard, target, *resets):
    return Edge(guard, (Branch(target, resets),))


RUNNING_EXAMPLE = PlainSA(
    timers=2,
    edges=(
        (edge((), 1, (X, Delay.of("Uniform", 2, 4)), (Y, Delay.of("Uniform", 0, 5))),),
        (edge((Y,), 2), edge((X,), 3)),
        (edge((), 0),),
        (),
    ),
    goal=frozenset([3]),
)
UNOBSERVED_EXPIRY = PlainSA(
    timers=2,
    edges=(
        (edge((), 1, (X, Delay.of("Uniform", 0, 1)), (Y, Delay.of("Uniform", 0, 1))),),
        (edge((Y,), 2),),
        (edge((), 3), edge((X,), 4)),
        (),
        (),
    ),
    goal=frozenset([4]),
)


def engine(model, partition):
    bounds, _ = solve(model.question(), partition, Precision(1e-8, relative=False), Budget())
    return bounds.lower, bounds.upper


def small_enough(seeds, options, mass, **keywords):
    """The models on which the reference is quick, with its bounds."""
    found = []
    for seed in seeds:
        model = generate(seed, options)
        try:
            bounds = reference.bounds(model, mass, max_states=MAX_STATES, **keywords)
        except reference.TooLarge:
            continue
        found.append((seed, model, bounds))
    assert len(found) > len(seeds) / 2
    return found


def test_the_printed_rules_give_the_23_states_of_the_running_example():
    states = reference.abstraction(RUNNING_EXAMPLE, HALF, reference.AS_PRINTED)
    assert len(states) == 23
    assert reference.bounds(RUNNING_EXAMPLE, HALF, reference.AS_PRINTED) == pytest.approx(
        (0, 1), abs=1e-6
    )


def test_uncorrected_r1_misses_an_unobserved_expiry():
    mass = Fraction(1, 10)
    uncorrected = reference.bounds(UNOBSERVED_EXPIRY, mass, reference.UNCORRECTED_R1)
    assert uncorrected == pytest.approx((0, 0.45))  # the true maximum is 0.5
    assert reference.bounds(UNOBSERVED_EXPIRY, mass) == pytest.approx((0, 0.55))
    assert engine(UNOBSERVED_EXPIRY, Partition(mass)) == pytest.approx((0, 0.55))


def test_touching_intervals_overlap_in_the_printed_r2():
    race = replace(
        UNOBSERVED_EXPIRY,
        edges=(UNOBSERVED_EXPIRY.edges[0], (edge((Y,), 3), edge((X,), 4)), (), (), ()),
    )
    assert reference.bounds(race, HALF, reference.AS_PRINTED) == pytest.approx((0, 1))
    assert engine(race, Partition(HALF)) == pytest.approx((0.25, 0.75))


@pytest.mark.parametrize("cells", [1, 2, 3])
def test_agreement_on_intervals_by_mass(cells):
    options = replace(EVERYTHING, uniform_only=True, rates=False)
    mass = Fraction(1, cells)
    for seed, model, expected in small_enough(range(100 * cells, 100 * cells + 50), options, mass):
        assert engine(model, Partition(mass)) == pytest.approx(expected, abs=1e-6), seed


def test_agreement_on_all_distributions_and_rates():
    step = Fraction(1)

    def cuts(law):
        tick, (cells,) = cut([(law, HALF)], step, None, 0, Budget())
        return [int(end) * tick for end in cells.high[:-1] if end != FOREVER]

    options = replace(EVERYTHING, timers=(1, 3))
    for seed, model, expected in small_enough(range(60), options, None, cuts=cuts):
        assert engine(model, Partition(step=step)) == pytest.approx(expected, abs=1e-6), seed


def test_the_savings_never_widen_the_bounds():
    literal = reference.Rules(forget=False, fuse=False)
    options = Options(uniform_only=True)
    for seed, model, (lower, upper) in small_enough(range(40), options, HALF, rules=literal):
        tuned_lower, tuned_upper = engine(model, Partition(HALF))
        assert lower - 1e-6 <= tuned_lower <= tuned_upper <= upper + 1e-6, seed


def test_agreement_from_modest_text():
    options = replace(EVERYTHING, uniform_only=True, rates=False)
    for seed, model, expected in small_enough(range(400, 425), options, HALF):
        result = sojourn.check(sojourn.loads(model.modest()), mass=HALF, width=1e-7)["Max"]
        assert (result.lower, result.upper) == pytest.approx(expected, abs=1e-6), seed
