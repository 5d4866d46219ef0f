"""Hold both engines' bounds against simulation, and against each other, on random automata.

    python benchmarks/campaign.py --models 5000
    python benchmarks/campaign.py --models 500 --uncorrected-r1   # must find misses
    python benchmarks/campaign.py --show 17                       # one model and its results

The exit status is 1 if there was a miss. See docs/soundness.md for the method.
"""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import statistics
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))

import random_sa
import reference_rules
import sojourn
from measure import print_header, print_row
from plain_sa import PlainSA
from sojourn.backends import solving
from sojourn.backends.engine import Fineness
from sojourn.backends.simulation.estimate import SeededScheduler, SimulationOptions, Simulator
from sojourn.core.bounds import Precision
from sojourn.core.budget import Budget
from sojourn.core.compose.flatten import flatten
from sojourn.core.errors import ModelError
from sojourn.core.flat import Question
from sojourn.core.network import Network
from sojourn.core.operators import negation
from sojourn.core.passes.constants import inline_constants
from sojourn.core.queries import Query, Reach, interpret

# The probability that a whole campaign on sound engines reports a miss.
FALSE_ALARM = 1e-4
KINDS = (
    random_sa.EVERYTHING,
    random_sa.Options(),
    random_sa.EVERYTHING,
    replace(random_sa.EVERYTHING, choices=False, immediate_loops=False),
)
SEEDED_SCHEDULERS = (False, False, True, True, True)  # whether each looks at timers
MASSES = (Fraction(1, 2), Fraction(1, 4), Fraction(1, 5), Fraction(1, 8))
STEPS = (Fraction(1, 4), Fraction(3, 40), Fraction(1, 16), Fraction(1, 32), None)
MOST_STEPS = 400
REFERENCE_STATES, REFERENCE_ERROR = 300, 1e-6

Span = tuple[float, float]


@dataclass(frozen=True)
class Campaign:
    models: int
    runs: int = 20_000
    seconds: float = 0.25  # for one engine on one property
    uncorrected_r1: bool = False

    @property
    def confidence(self) -> float:
        return 1 - FALSE_ALARM / (self.models * (2 + len(SEEDED_SCHEDULERS)))


@dataclass
class Trial:
    """One model. `bounds` is by engine and property; `values` by scheduler, or "any" of them."""

    seed: int
    bounds: dict[tuple[str, str], Span] = field(default_factory=dict)
    values: dict[str, Span] = field(default_factory=dict)
    crash: str = ""

    def comparisons(self) -> Iterator[tuple[str, float, str, float]]:
        """Pairs of named numbers, of which the first may not exceed the second."""
        for (engine, name), (lower, upper) in self.bounds.items():
            below, above = f"{engine} lower bound of {name}", f"{engine} upper bound of {name}"
            for scheduler, (least, most) in self.values.items():
                if name == "Min" or scheduler == "any":
                    yield below, lower, f"simulation ({scheduler})", most
                if name == "Max" or scheduler == "any":
                    yield f"simulation ({scheduler})", least, above, upper
            for (other, other_name), (_, other_upper) in self.bounds.items():
                if (name, other_name) != ("Max", "Min"):
                    yield below, lower, f"{other} upper bound of {other_name}", other_upper

    def misses(self) -> list[str]:
        return [self.crash] * bool(self.crash) + [
            f"{one} {low:.9g} > {other} {high:.9g}"
            for one, low, other, high in self.comparisons()
            if not low <= high
        ]


def model_of(seed: int) -> PlainSA:
    return random_sa.generate(seed, KINDS[seed % len(KINDS)])


def try_model(campaign: Campaign, seed: int) -> Trial:
    model, trial = model_of(seed), Trial(seed)
    try:
        network = inline_constants(sojourn.loads(model.modest())._network)
        queries = {asked.name: interpret(network, asked) for asked in network.properties}
        if campaign.uncorrected_r1:
            trial.bounds = uncorrected_bounds(model)
        else:
            trial.bounds = engine_bounds(network, queries, seed, campaign.seconds)
        trial.values = simulated(network, queries["Max"], seed, campaign)
    except Exception as error:  # a crash is a finding too
        trial.crash = f"{type(error).__name__}: {error}"
    return trial


def engine_bounds(
    network: Network, queries: dict[str, Query], seed: int, seconds: float
) -> dict[tuple[str, str], Span]:
    reach = queries["Max"].measure
    assert isinstance(reach, Reach)
    automaton = flatten(network, reach.right, negation(reach.left), Budget()).automaton
    variant = seed // len(KINDS)
    mass, step = MASSES[variant % len(MASSES)], STEPS[variant % len(STEPS)]
    engines = {
        "interval": solving.Settings("interval", fineness=Fineness(mass=mass)),
        "grid": solving.Settings("grid", Precision(1e-2, False), Fineness(step=step)),
    }
    found = {}
    for engine, settings in engines.items():
        for name in queries:
            question = Question(automaton, name == "Max", reach.horizon, reach.horizon_exclusive)
            budget = Budget(time.monotonic() + seconds, memory=2**31)
            bounds = solving.solve(question, settings, budget).bounds
            found[engine, name] = bounds.lower, bounds.upper
    return found


def uncorrected_bounds(model: PlainSA) -> dict[tuple[str, str], Span]:
    rules = reference_rules.UNCORRECTED_R1
    low, high = 0.0, 1.0
    with contextlib.suppress(reference_rules.TooLarge):
        for mass in (Fraction(1, 2), Fraction(1, 8)):
            low, high = reference_rules.bounds(model, mass, rules, None, REFERENCE_STATES)
    span = low - REFERENCE_ERROR, high + REFERENCE_ERROR
    return {("uncorrected R1", name): span for name in ("Min", "Max")}


def simulated(network: Network, query: Query, seed: int, campaign: Campaign) -> dict[str, Span]:
    options = SimulationOptions(
        confidence=campaign.confidence, runs=campaign.runs, seed=seed, most_steps=MOST_STEPS
    )
    simulator = Simulator(network, query, options, Budget(cores=1))

    def span(changed: SimulationOptions) -> Span:
        found = simulator.estimate(changed)
        return found.lower, found.upper

    try:
        return {"any": span(replace(options, runs=4 * campaign.runs))}
    except ModelError as error:
        if "--scheduler" not in str(error):
            raise
    values = {"uniform": span(replace(options, scheduler="uniform"))}
    for number, looks in enumerate(SEEDED_SCHEDULERS):
        scheduler = SeededScheduler(len(SEEDED_SCHEDULERS) * seed + number, looks)
        name = f"{'timers' if looks else 'state'} {number}"
        values[name] = span(replace(options, scheduler=scheduler))
    return values


def warm_up() -> None:
    """Compilation must not use up the time of the first models."""
    for seed in range(len(KINDS)):
        try_model(Campaign(models=1, runs=100, seconds=60), seed)


def trials(campaign: Campaign, seeds: Sequence[int], workers: int) -> Iterator[Trial]:
    warm_up()
    with ProcessPoolExecutor(workers) as pool:
        yield from pool.map(partial(try_model, campaign), seeds, chunksize=4)


def summarise(done: Sequence[Trial], seconds: float) -> None:
    def median_width(spans: Sequence[Span]) -> str:
        return f"{statistics.median([high - low for low, high in spans] or [math.nan]):.2g}"

    values = [span for trial in done for span in trial.values.values()]
    print_header("Figure", "Value")
    print_row(["Models", f"{len(done):,}"])
    print_row(["with a real choice", f"{sum('uniform' in trial.values for trial in done):,}"])
    print_row(["Simulated values", f"{len(values):,}"])
    print_row(["their median width", median_width(values)])
    for engine in dict.fromkeys(engine for trial in done for engine, _ in trial.bounds):
        spans = [span for trial in done for key, span in trial.bounds.items() if key[0] == engine]
        telling = sum(high - low < 1 for low, high in spans)
        print_row([f"Bounds by {engine}, narrower than [0, 1]", f"{telling:,} of {len(spans):,}"])
        print_row(["their median width", median_width(spans)])
    print_row(["Comparisons", f"{sum(1 for trial in done for _ in trial.comparisons()):,}"])
    print_row(["Models with a miss", sum(bool(trial.misses()) for trial in done)])
    print_row(["Seconds", f"{seconds:.0f}"])


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--models", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=Campaign.runs, help="for each scheduler")
    parser.add_argument("--seconds", type=float, default=Campaign.seconds, help="for each bound")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--uncorrected-r1", action="store_true")
    parser.add_argument("--show", type=int, metavar="SEED")
    options = parser.parse_args()
    campaign = Campaign(options.models, options.runs, options.seconds, options.uncorrected_r1)
    if options.show is not None:
        trial = try_model(replace(campaign, seconds=30), options.show)
        print(model_of(options.show).modest())
        print(*trial.bounds.items(), *trial.values.items(), *trial.misses(), sep="\n")
        return int(bool(trial.misses()))
    seeds = range(options.first_seed, options.first_seed + options.models)
    started, done = time.monotonic(), []
    for trial in trials(campaign, seeds, options.workers):
        done.append(trial)
        for miss in trial.misses()[:1]:
            print(f"MISS seed {trial.seed}: {miss}", flush=True)
        if len(done) % 250 == 0:
            print(f"{len(done):,} models", file=sys.stderr, flush=True)
    summarise(done, time.monotonic() - started)
    spans = [span for trial in done for span in trial.bounds.values()]
    if vacuous := 2 * sum(high - low < 1 for low, high in spans) < len(spans):
        print("Most bounds were [0, 1], so this run shows little.", file=sys.stderr)
    return int(vacuous or any(trial.misses() for trial in done))


if __name__ == "__main__":
    sys.exit(main())
