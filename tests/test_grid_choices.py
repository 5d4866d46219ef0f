"""Both grid bounds on models with real choices, against a game that is solved by brute force."""

from fractions import Fraction

import pytest
import random_sa
import reference_lattice
from sojourn.backends import solving
from sojourn.backends.engine import Fineness
from sojourn.core.bounds import Precision
from sojourn.core.budget import Budget

OPTIONS = random_sa.Options(
    timers=(2, 3), locations=(3, 5), cycles=False, uniform_only=True, time_bounds=True
)
# Seeds whose best choices depend on timers, and whose games are small.
SEEDS = [10, 11, 13, 20, 21, 26, 41, 57, 79, 85, 176]


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_hold_the_value_of_the_lattice_game(seed):
    model = random_sa.generate(seed, OPTIONS)
    points = 16 if model.timers == 2 else 8
    # Fixed delays fall on the edges of the cells, and the opposite nudges cancel the error of
    # near-ties, which is of order 1 / points. That leaves the second order of the midpoint rule.
    tolerance = 1 / points**2
    settings = solving.Settings(
        "grid", Precision(0.01, False), fineness=Fineness(step=Fraction(1, 4 * points))
    )
    values = []
    for maximise in (False, True):
        values.append(reference_lattice.value(model, maximise, points))
        bounds = solving.solve(model.question(maximise), settings, Budget()).bounds
        assert bounds.lower - tolerance <= values[-1] <= bounds.upper + tolerance
        assert bounds.width < 0.02
    assert values[1] - values[0] > 0.08
