"""The simulator against SimPy on the file server, and against `check` at the same width.

    python benchmarks/simulation.py [--skip-widths]

An event is the end of a delay: an arrival, a fetch or a service. Immediate steps do not count.
"""

from __future__ import annotations

import argparse
import random
import sys
import time
from collections.abc import Generator
from dataclasses import dataclass

import measure
import simpy
import sojourn
from measure import MODELS, print_header, print_row
from sojourn.backends.simulation.estimate import SimulationOptions, estimate
from sojourn.core.budget import Budget
from sojourn.core.passes.constants import bind_constants, inline_constants
from sojourn.core.queries import interpret
from sojourn.core.resources import available_cores

CAPACITY, ARRIVALS = 5, 10
SIMPY_RUNS, SOJOURN_RUNS = 40_000, 4_000_000
WANTED_RATIO = 50

Process = Generator[simpy.Event, None, None]


@dataclass(frozen=True)
class Speed:
    runs: int
    overflow: float
    events: int
    seconds: float

    @property
    def rate(self) -> float:
        return self.events / self.seconds


class FileServer:
    """One run, written for speed: plain timeouts and a counter, not SimPy's resources."""

    def __init__(self, rng: random.Random) -> None:
        self.rng, self.env = rng, simpy.Environment()
        self.queue = self.events = 0
        self.overflow = False
        self.work = self.env.event()
        self.arriving = self.env.process(self.clients())
        self.env.process(self.server())

    def clients(self) -> Process:
        for _ in range(ARRIVALS):
            yield self.env.timeout(self.rng.expovariate(1 / 8))
            self.events += 1
            if self.queue == CAPACITY:
                self.overflow = True
                return
            self.queue += 1
            if not self.work.triggered:
                self.work.succeed()

    def server(self) -> Process:
        while True:
            if not self.queue:
                self.work = self.env.event()
                yield self.work
            if self.rng.random() < 0.2:
                yield self.env.timeout(self.rng.uniform(30, 40))
                self.events += 1
            yield self.env.timeout(self.rng.uniform(1, 3))
            self.events += 1
            self.queue -= 1


def simpy_speed(runs: int) -> Speed:
    rng, overflows, events = random.Random(1), 0, 0
    started = time.perf_counter()
    for _ in range(runs):
        server = FileServer(rng)
        server.env.run(server.arriving)
        if not server.overflow:
            server.env.run()
        overflows, events = overflows + server.overflow, events + server.events
    return Speed(runs, overflows / runs, events, time.perf_counter() - started)


def sojourn_speed(runs: int, workers: int) -> Speed:
    """The time includes reading and compiling the model."""
    started = time.perf_counter()
    network = sojourn.load(MODELS / "fileserver-exp.modest")._network
    network = inline_constants(bind_constants(network, {"C": CAPACITY, "N": ARRIVALS}))
    options = SimulationOptions(runs=runs, seed=1)
    found = estimate(
        network, interpret(network, network.properties[0]), options, Budget(cores=workers)
    )
    return Speed(runs, found.value, found.events, time.perf_counter() - started)


def compare_speeds() -> bool:
    cores = available_cores()
    sojourn_speed(1000, 1)  # loads the kernels
    baseline = simpy_speed(SIMPY_RUNS)
    speeds = {"SimPy": baseline, "Sojourn, 1 core": sojourn_speed(SOJOURN_RUNS, 1)}
    speeds[f"Sojourn, {cores} cores"] = fastest = sojourn_speed(SOJOURN_RUNS * cores, cores)
    print_header("Simulator", "Runs", "Overflow", "Events", "Seconds", "Events/s", "Times SimPy")
    for name, speed in speeds.items():
        counts = f"{speed.runs:,}", f"{speed.overflow:.4f}", f"{speed.events:,}"
        rates = f"{speed.rate:,.0f}", f"{speed.rate / baseline.rate:.1f}"
        print_row([name, *counts, f"{speed.seconds:.2f}", *rates])
    return fastest.rate >= WANTED_RATIO * baseline.rate


def compare_widths() -> None:
    print_header("Model", "Command", "Interval", "Guarantee", "Runs", "Seconds")
    name = "fileserver-uni"
    common = [MODELS / f"{name}.modest", "-E", f"C={CAPACITY},N={ARRIVALS}"]
    for command, *extra in (["check"], ["simulate", "--seed", "1"]):
        measure.sojourn(command, *common, "--width", "1e-2")  # compiles, if need be
        run = measure.sojourn(command, *common, *extra, "--width", "1e-4", "--timeout", "3600")
        [result] = run.results
        interval = f"[{result['lower']:.6f}, {result['upper']:.6f}]"
        runs = f"{result['runs']:,}" if result.get("runs") else "-"
        guarantee = "95% confidence" if command == "simulate" else result["guarantee"]
        print_row([name, command, interval, guarantee, runs, f"{run.seconds:.1f}"])


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--skip-widths", action="store_true", help="they take several minutes")
    options = parser.parse_args()
    fast_enough = compare_speeds()
    print(f"\nAt least {WANTED_RATIO} times SimPy: {'yes' if fast_enough else 'NO'}\n")
    if not options.skip_widths:
        compare_widths()
    return int(not fast_enough)


if __name__ == "__main__":
    sys.exit(main())
