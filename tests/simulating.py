"""Simulating a Modest text directly, without the command line."""

import math
import time

import sojourn
from sojourn.backends.simulation.estimate import SimulationOptions, Simulator
from sojourn.core.budget import Budget
from sojourn.core.passes.constants import inline_constants
from sojourn.core.queries import interpret


def simulator(text, formula=None, seconds=math.inf, map_batches=None, workers=1, **options):
    """The first property is simulated. Gives the simulator and its options."""
    if "option" not in text:
        text = 'option "sa";\n' + text
    if formula:
        text = text.replace(";", f";\nproperty Asked = {formula};", 1)
    network = inline_constants(sojourn.loads(text)._network)
    options = SimulationOptions(**{"confidence": 1 - 1e-6, "seed": 1, **options})
    query = interpret(network, network.properties[0])
    budget = Budget(time.monotonic() + seconds, cores=workers)
    return Simulator(network, query, options, budget, map_batches), options


def simulate(text, formula=None, **options):
    made, options = simulator(text, formula, **options)
    return made.estimate(options)


def assert_near(found, truth, width):
    assert found.lower <= truth <= found.upper, found
    assert found.upper - found.lower <= width, found
    assert found.finished, found


def probability(text, formula=None, **options):
    """The fraction of 200 runs that reach the goal, for models in which it is 0 or 1."""
    found = simulate(text, formula, runs=200, **options)
    assert not found.cut_short
    return found.value
