"""Intervals keep their confidence, and a seed fixes the result however the work is done."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from simulating import simulate, simulator
from sojourn.backends.simulation.batches.moments import Moments
from sojourn.backends.simulation.cache import states
from sojourn.backends.simulation.stopping import intervals
from sojourn.core.budget import Exhausted
from sojourn.core.errors import ModelError

COIN = "bool won; palt {{ :{}: {{= won = true =}} :{}: {{= =}} }}"
# Sixteen parts that remember how they last failed, so that states hardly repeat.
PARTS = f"""int(0..16) down; int(0..60) repairs;
process Part() {{ timer t; int(0..7) cause; bool[] log = [false, false];
  {{= t = Exp(0.1) =}};
  do {{ when(t <= 0) {{= down++, cause = DiscreteUniform(0, 7), t = Uni(0, 1 + cause) / 4 =}};
        when(t <= 0) {{= down--, repairs = min(60, repairs + 1), log[cause % 2] = true,
                         t = Exp(0.1) =}} }} }}
par {{ {":: Part() " * 16} }}"""


def test_moments_merge():
    values = np.random.default_rng(1).lognormal(size=1000) + 1e6
    merged, whole = (
        Moments.of(values[:10]) + Moments() + Moments.of(values[10:]),
        Moments.of(values),
    )
    assert merged.mean == pytest.approx(whole.mean, rel=1e-14)
    assert merged.sums == pytest.approx(whole.sums, rel=1e-7)
    assert whole.variance == pytest.approx(np.var(values, ddof=1))


@pytest.mark.parametrize("p", [0.001, 0.04, 0.5, 0.93])
def test_exact_coverage_of_one_look(p):
    runs = 80
    for method in (
        lambda hits: intervals.binomial(hits, 0, runs, 0.1),
        lambda hits: intervals.bounded(Moments.of_hits(hits, runs), (0.0, 1.0), 0.1),
    ):
        covering = [k for k in range(runs + 1) if method(k).lower <= p <= method(k).upper]
        assert sum(math.comb(runs, k) * p**k * (1 - p) ** (runs - k) for k in covering) >= 0.9


def test_zero_hits_leave_an_upper_bound():
    found = simulate(COIN.format(1, 10**9), "Pmax(<> won)", runs=1000, confidence=0.95)
    assert found.lower == 0
    assert found.upper == pytest.approx(1 - 0.025 ** (1 / 1000), rel=0.01)


@pytest.mark.parametrize(
    ("text", "formula", "truth", "options", "trials"),
    [
        (COIN.format(1, 2), "Pmax(<> won)", 1 / 3, {"width": 0.1}, 200),
        (COIN.format(1, 199), "Pmax(<> won)", 0.005, {"width": 0.01, "relative": False}, 200),
        (
            "timer x; bool done; {= x = LogNormal(0, 1) =}; when(x <= 0) {= done = true =}",
            "Xmax(T, done)",
            math.exp(0.5),
            {"width": 0.1},
            200,
        ),
        (
            """timer t; bool up = true; {= t = Exp(1) =};
            do { when(t <= 0) {= up = false, t = Uni(0, 0.5) =};
                 when(t <= 0) {= up = true, t = Exp(1) =} }""",
            "Smax(!up)",
            0.2,
            {"width": 0.01},
            40,
        ),
    ],
)
def test_coverage_under_the_stopping_rule(text, formula, truth, options, trials):
    made, options = simulator(text, formula, confidence=0.8, **options)
    results = [made.estimate(replace(options, seed=seed)) for seed in range(trials)]
    misses = sum(not found.lower <= truth <= found.upper for found in results)
    assert all(found.finished for found in results)
    assert misses <= 0.2 * trials + 2 * math.sqrt(0.16 * trials)


def test_a_time_out_reports_the_last_complete_look():
    def cut_off(function, batches):
        for batch in batches:
            calls.append(batch)
            if len(calls) == 9:
                raise Exhausted("time")
            yield function(batch)

    calls = []
    found = simulate(COIN.format(1, 2), "Pmax(<> won)", width=1e-4, map_batches=cut_off)
    assert 0.1 < found.lower < 1 / 3 < found.upper < 0.6
    assert not found.finished and "--timeout" in found.note
    assert found.runs & (found.runs - 1) == 0


def through_pickles(function, batches):
    def sent(value):
        return pickle.loads(pickle.dumps(value))

    return (sent(sent(function)(sent(batch))) for batch in batches)


@pytest.mark.parametrize(
    ("formula", "runs"), [("Pmax(repairs < 20 U down == 4)", 300), ("Smax(down > 1, T <= 5)", 300)]
)
def test_a_seed_fixes_the_result(formula, runs, monkeypatch):
    expected = simulate(PARTS, formula, runs=runs)
    assert 0.01 < expected.value < 0.99
    assert simulate(PARTS, formula, runs=runs, workers=3, cache_bytes=400_000) == expected
    monkeypatch.setattr(states, "_SMALL_MODEL", 0)
    assert simulate(PARTS, formula, runs=runs, map_batches=through_pickles) == expected
    assert simulate(PARTS, formula, runs=runs, seed=2).value != expected.value


def test_a_seed_fixes_a_long_run_average():
    text = "int(0..9) n; do { :: when(n < 9) rate(1) {= n++ =} :: when(n > 0) rate(2) {= n-- =} }"
    results = [simulate(text, "Smax(n == 0)", width=0.02, workers=count) for count in (1, 3)]
    assert results[0] == results[1]
    assert results[0].lower < 512 / 1023 < results[0].upper


def test_a_seed_fixes_the_error():
    text = """int(0..9999) n; int(0..1) bit; bool done;
    palt { :1: {= n = DiscreteUniform(0, 9999) =}; {= bit = 2 =} :300000: {= done = true =} }"""
    messages = set()
    for count in (1, 3):
        with pytest.raises(ModelError, match="in the state") as caught:
            simulate(text, "Pmax(<> done)", runs=10**8, workers=count)
        messages.add(str(caught.value))
    assert len(messages) == 1


def test_a_refusal_comes_back_from_another_process():
    text = "bool won; alt { :: {= won = true =} :: tau }"
    with pytest.raises(ModelError, match="--scheduler"):
        simulate(text, "Pmax(<> won)", map_batches=through_pickles)
