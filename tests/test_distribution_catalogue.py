"""One file defines a distribution for the readers, writers, engines and simulator alike."""

import itertools
import math
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sojourn
from command_line import ROOT
from sojourn.core.distributions.catalogue import DISTRIBUTIONS
from sojourn.core.distributions.draws import Draw
from sojourn.core.distributions.laws import Continuous
from sojourn.core.distributions.outcomes import outcomes

PAGE = (ROOT / "docs/distributions.md").read_text(encoding="utf-8")
# The draw races against a fixed delay that no whole number ties with.
RACE = """option "sa";
timer x, y;
bool won;
property Won = Pmax(<> won);
{{= x = {}, y = 0.75 =}};
alt {{ :: when(x <= 0) {{= won = true =}} :: when(y <= 0) tau }}
"""
STAIRS = """
from ..family import DiscreteFamily

class Stairs(DiscreteFamily):
    parameters = positive = whole = ("top",)
    example = (3,)

    def span(self, p):
        return 0, int(p[0])

    def ratio(self, k, p):
        return (p[0] - k) / (p[0] + 1 - k)
"""


def assert_works_everywhere(draw, truth, folder, provable=True):
    """`truth` holds bounds on the probability that the draw is at most 0.75."""
    (folder / "race.modest").write_text(RACE.format(draw))
    for source, target, language in (
        ("race.modest", "race.jani", "jani"),
        ("race.jani", "back.modest", "modest"),
        ("race.jani", "clocks.jani", "sta"),
    ):
        sojourn.convert(folder / source, folder / target, to=language)
    low, high = truth
    options = {"runs": 4000, "seed": 1, "confidence": 1 - 1e-6}
    for name in ("race.modest", "back.modest", "clocks.jani"):
        (found,) = sojourn.simulate(folder / name, **options)
        assert found.lower <= high and low <= found.upper <= found.lower + 0.1
    for engine, options in (("grid", {"width": 0.01}), ("interval", {"mass": Fraction(1, 16)})):
        (found,) = sojourn.check(folder / "race.jani", engine=engine, **options)
        if provable:
            assert found.lower <= high and low <= found.upper <= found.lower + 0.2, found
        else:
            assert found.status == "unsupported" and "simulate" in found.note


def chance_of_winning(family, arguments):
    if family.discrete:
        won = [outcome for outcome in outcomes(family.name, arguments, 1e-12) if outcome[0] < 1]
        return sum(low for _, low, _ in won) - 1e-12, sum(high for _, _, high in won) + 1e-12
    if family.obstacle(arguments):
        values = Draw(family.name, arguments).unclamped().draw(np.random.default_rng(0), 100_000)
        return np.mean(values <= 0.75) - 0.01, np.mean(values <= 0.75) + 0.01
    low, high = Continuous(family.name, arguments).cdf(np.array([0.75]))
    return low[0], high[0]


def assert_example_works(family, folder):
    arguments = tuple(map(Fraction, family.example))
    assert family.problem(arguments) is None
    draw, truth = family.describe(arguments), chance_of_winning(family, arguments)
    if family.discrete and truth[1] < 0.01:  # it starts at 1
        first = outcomes(family.name, arguments, 1e-12)[0]
        draw, truth = f"{draw} - {first[0]}", first[1:]
    if family.discrete:
        provable = family.span(arguments)[1] is not None
    else:
        provable = not family.obstacle(arguments)
    assert_works_everywhere(draw, truth, folder, provable)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_distribution_is_read_converted_checked_and_simulated(name, tmp_path):
    assert_example_works(DISTRIBUTIONS[name], tmp_path)


def test_a_law_is_called_memoryless_only_if_it_is():
    points, memoryless = np.array([0.1, 1, 7]), set()
    for family, first in itertools.product(DISTRIBUTIONS.values(), (1, 2, 3)):
        arguments = tuple(map(Fraction, (first, *family.example[1:])))
        if not family.discrete and (rate := family.rate(arguments)):
            tail = Continuous(family.name, arguments).sf(points)
            assert np.allclose(tail, np.exp(-float(rate) * points), rtol=1e-9, atol=0), family.name
            memoryless.add(family.name)
    assert memoryless >= {"Exponential", "Erlang", "Gamma", "Weibull", "ChiSquared"}


def use_the_new_distributions(folder):
    assert_works_everywhere("Logi(2, 0.5)", [1 / (1 + math.exp(2.5))] * 2, folder)
    assert_works_everywhere("Stairs(3)", [Fraction(4, 10)] * 2, folder)
    for name in ("Logistic", "Stairs"):
        assert_example_works(DISTRIBUTIONS[name], folder)
    with pytest.raises(sojourn.ModelError, match="the scale of Logistic must be positive"):
        sojourn.check(sojourn.loads(RACE.format("Logistic(1, 0)")))


def test_a_new_distribution_takes_one_file(tmp_path):
    (example,) = re.findall(r"^```py\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
    (tmp_path / "logistic.py").write_text(example)
    (tmp_path / "stairs.py").write_text(STAIRS)
    script = f"""
import pathlib, sys
from sojourn.core.distributions import families
families.__path__.append(sys.argv[1])
sys.path.append(sys.argv[2])
import {__name__} as tests
tests.use_the_new_distributions(pathlib.Path(sys.argv[1]))
"""
    command = [sys.executable, "-c", script, tmp_path, ROOT / "tests"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("heading", "discrete"), [("Continuous", False), ("Discrete", True)])
def test_the_manual_lists_the_catalogue(heading, discrete):
    table = PAGE.split(f"## {heading} distributions\n\n")[1].split("\n\n")[0]
    rows = [re.sub(r"[`*]| \(.*?\)", "", row).split("|") for row in table.splitlines()[2:]]
    assert sorted(
        (names.strip(), parameters.strip()) for _, names, parameters, *_ in rows
    ) == sorted(
        (", ".join((family.name, *family.aliases)), ", ".join(family.parameters))
        for family in DISTRIBUTIONS.values()
        if family.discrete == discrete
    )
