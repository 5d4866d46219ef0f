"""Storm as the benchmarks run it: sound, to a relative precision of 1e-6.

    python benchmarks/storm_peer.py FILE.jani CONSTANTS PROPERTY

This prints the value and the number of states. It imports little else, since it is timed whole.
"""

from __future__ import annotations

import sys
from typing import Any

PRECISION = 1e-6


def sound_environment() -> Any:
    import stormpy

    environment = stormpy.environments.sound()
    for solver in (environment.solver().min_max(), environment.solver().native()):
        solver.precision = stormpy.Rational(PRECISION)
        solver.relative_termination_criterion = True
    return environment


def agrees(lower: float, upper: float, storms_value: float) -> bool:
    """Whether our bounds are as narrow as asked, and hold Storm's value up to its precision."""
    near = lower * (1 - PRECISION) <= storms_value <= upper * (1 + PRECISION)
    return near and upper - lower <= PRECISION * upper


def check_jani(path: str, constants: str, name: str) -> tuple[float, int]:
    import stormpy

    description, properties = stormpy.parse_jani_model(path)
    chosen = [each for each in properties if each.get_name() == name]
    description, [formula] = stormpy.instantiate_constants(description, constants, chosen)
    model = stormpy.build_model(description, formula)
    result = stormpy.model_checking(
        model, formula, only_initial_states=True, environment=sound_environment()
    )
    return result.get_value(model.initial_states[0]), model.nr_states


if __name__ == "__main__":
    print(*check_jani(*sys.argv[1:]))
