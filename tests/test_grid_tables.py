"""The arithmetic on tables, against literal sums in exact numbers."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from sojourn.backends.grid.equations.fields import Memoryless, sprint
from sojourn.backends.grid.equations.graph import Axis, Delay, Draw, Extent, Graph
from sojourn.backends.grid.tables.cells import Grid, Resolution
from sojourn.backends.grid.tables.convolution import Weights
from sojourn.backends.grid.tables.delay import Operands, delay_tables
from sojourn.backends.grid.tables.fourier import Spectrum
from sojourn.backends.grid.tables.limited_delay import limited_delay_tables
from sojourn.backends.grid.tables.masses import Demand
from sojourn.backends.grid.tables.sides import LOWER, UPPER
from sojourn.core.budget import Budget
from sojourn.core.distributions.laws import Continuous

exactly = np.vectorize(Fraction, otypes=[object])


def law(name, *arguments):
    return Continuous(name, tuple(map(Fraction, arguments)))


def literal_convolution(weights, line, first, count):
    whole = np.convolve(weights, line)
    return np.append(whole, np.zeros(first + count, whole.dtype))[first : first + count]


@pytest.mark.parametrize("length", [200, 1000, 3375, 20_000])
@pytest.mark.parametrize("kind", ["flat", "random", "spike", "steep", "short"])
def test_fft_bounds_hold_with_room_to_spare(kind, length):
    """Whole numbers this small have an exact convolution in 64-bit integers."""
    rng = np.random.default_rng(length)
    line, weights = rng.integers(0, 2**20, (2, length))
    if kind == "flat":
        line[:] = weights[:] = 2**20 - 1
    elif kind == "spike":
        line[1:] = 0
    elif kind == "steep":
        line >>= np.linspace(0, 25, length).astype(int)
        weights >>= np.linspace(25, 0, length).astype(int)
    elif kind == "short":  # the longest line is then cut into blocks
        weights[:30] = weights[150:] = 0
    half = length // 2
    for exact, given, first in (
        (np.convolve(line, weights)[:length], line, 0),
        (np.correlate(weights, line[:half])[:half], line[:half][::-1], half - 1),
    ):
        spectrum = Spectrum(weights.astype(float), len(exact))
        lower, upper = (
            spectrum.convolve(given[None].astype(float), first, side)[0] for side in (LOWER, UPPER)
        )
        spare = 0.4 * (upper - lower) * (lower > 0)
        assert (lower + spare <= exact).all() and (exact <= upper - spare).all()


def test_the_fft_allows_for_the_weights_that_it_leaves_out():
    weights = np.exp(-(np.linspace(-12, 12, 120) ** 2))
    line = np.zeros(150)
    line[[0, 140]] = 1.0
    exact = literal_convolution(exactly(weights), exactly(line), 0, 150)
    lower, upper = (Spectrum(weights, 150).convolve(line[None], 0, s)[0] for s in (LOWER, UPPER))
    assert (lower <= exact).all() and (exact <= upper).all() and (upper - lower < 1e-12).all()


@pytest.mark.parametrize("seed", range(60))
def test_other_convolutions_have_a_relative_error(seed):
    rng = np.random.default_rng(seed)
    start, width, length, count = rng.integers([0, 1, 1, 1], [9, 20, 40, 40]).tolist()
    weights, first, ratio = np.zeros(90), int(rng.integers(0, length + 1)), None
    weights[start : start + width] = rng.random(width) / 20
    exact_weights = exactly(weights)
    if seed % 3 == 1:
        weights[start + 1 : start + width - 1] = rng.random() / 20
        exact_weights = exactly(weights)
    elif seed % 3 == 2:
        ratio, first, count = rng.random(), 0, length
        exact_weights = np.array([Fraction(1, 64) * Fraction(ratio) ** i for i in range(90)])
        weights = exact_weights.astype(float)
    # A difference of running sums would lose the small entries.
    lines = 10.0 ** -rng.uniform(0, 40, (2, length))
    for side in (LOWER, UPPER):
        sums = side.finish(Weights(weights, side, ratio).convolve(lines, first, count), length)
        for line, found in zip(lines, sums, strict=True):
            exact = literal_convolution(exact_weights, exactly(line), first, count)
            assert (found >= exact).all() if side.upper else (found <= exact).all()
            assert np.allclose(found, exact.astype(float), rtol=1e-12, atol=0)


def grid_of(lengths, step):
    longest = {Extent(timer, True): length * step for timer, length in enumerate(lengths)}
    return Grid(Graph([], 0, True, None, {}, longest, step), Resolution(step, 1e-9, 0.0, 1))


@pytest.mark.parametrize("step", [Fraction(1, 8), Fraction(3, 70), Fraction(7, 3), Fraction(9)])
@pytest.mark.parametrize("ends", [(0, 2), (Fraction(11, 10), 3), (3, 50), (40, 41)])
@pytest.mark.parametrize("exact_ends", [True, False])
def test_the_masses_of_a_uniform_law_hold_the_exact_ones(ends, step, exact_ends):
    field, cells = sprint(replace(law("Uniform", *ends), exact=exact_ends)), 100
    demand = Demand([Draw((), (), field, Extent(0, True))])
    chances = demand.enclose(grid_of([cells], step), 1, Budget())
    shares = (Fraction(ends[1] - cell * step, ends[1] - ends[0]) for cell in range(cells + 1))
    running = np.array([min(max(share, 0), 1) for share in shares])
    low, high = (chances[side].masses[field] for side in (LOWER, UPPER))
    for least, exact, most in (
        (low.running, running, high.running),
        (low.wins[0].values, -np.diff(running), high.wins[0].values),
    ):
        assert (least <= exact).all() and (exact <= most).all()
        assert (most - least < (1e-12 if exact_ends else 1e-10)).all()
        assert ((most > 0) == (exact > 0)).all() or not exact_ends
    assert len(set(high.wins[0].values)) <= 4  # so that running sums apply


def literal_delay(cell, operands, masses, side, limit):
    """One cell as the docstring of `delay.py` defines it. `limit` counts cells."""
    pick = max if side.upper else min
    wins, running = [exactly(each.values) for each in masses.wins], exactly(masses.running)
    left = operands.groups[0].shape[-1]

    def after(table, turn, survivor, sharp=False):
        """The worst value once the winner, in cell `turn` or sharply at its start, has expired."""
        spans = [{c - turn} if sharp else {c - turn, max(c - turn - 1, 0)} for c in cell]
        rest = 0 if limit is None else limit - turn
        spans += [{max(math.ceil(rest) - 1, 0), max(math.floor(rest) - 1, 0)}, survivor]
        places = itertools.product(*spans)
        return pick(
            Fraction(table[(0, *np.minimum(p, np.array(table.shape[1:]) - 1))]) for p in places
        )

    def won_by(group, turn, sharp):
        won, late = operands.groups[group], operands.late[group]
        total = 0
        for masses, rival in zip(wins, operands.finishes, strict=True):
            total += sum(masses[i] * after(rival, i, {0}) for i in range(turn))
            if not sharp:
                total += masses[turn] * pick(after(rival, turn, {0}), after(won, turn, {0}))
        skip = int(not sharp)
        if left == 1:
            return total + running[turn + skip] * after(won, turn, {0}, sharp)
        for d in range(skip, left):
            total += wins[0][turn + d] * after(won, turn, {d, d - skip}, sharp)
        beyond = after(late, turn, {0}, sharp)
        total += skip * wins[0][turn + left] * pick(beyond, after(won, turn, {left - 1, left - 2}))
        return total + running[turn + left + skip] * beyond

    turn = min(cell)
    values = []
    if limit is None or turn < limit:
        values = [won_by(axis, turn, False) for axis, at in enumerate(cell) if at == turn]
    if limit is not None and turn >= math.floor(limit):
        values.append(won_by(len(cell), math.floor(limit), limit.denominator == 1))
    return pick(values)


UNIFORM, CURVED, LATE = law("Uniform", 0.25, 2), law("Weibull", 2, 1.5), law("Uniform", 3, 9)
FIELDS = [(UNIFORM,), (CURVED,), (LATE,), (Memoryless(0.7, 0.7),), (UNIFORM, CURVED), ()]


@pytest.mark.parametrize("seed", range(72))
def test_a_delay_equals_its_definition(seed):
    rng, step = np.random.default_rng(seed), Fraction(1, 4)
    runners = FIELDS[seed % len(FIELDS)]
    limit = [None, None, Fraction(3), Fraction(5, 2)][seed // len(FIELDS) % 4]
    dimensions = 1 + seed // 24
    shape = rng.integers(2, [14, 7, 5][dimensions - 1], dimensions).tolist()
    left = int(rng.integers(2, 9)) if seed % len(FIELDS) < 3 and rng.random() < 0.8 else 1
    grid = grid_of([*shape, left], step)
    axes = tuple(Axis((), Extent(timer, True)) for timer in range(dimensions))
    survivor = Extent(dimensions, True) if left > 1 else None
    node = Delay(axes, (), sprint(*runners), limit and limit * step, survivor)

    def successor(winner, last):
        lengths = [n if rng.random() < 0.8 else 1 for n in (*shape, 4 if limit else 1)]
        return rng.random(
            [1, *(1 if axis == winner else n for axis, n in enumerate(lengths)), last]
        )

    winners = range(dimensions + bool(limit))
    operands = Operands(
        [successor(None, 1) for _ in runners],
        [successor(winner, left) for winner in winners],
        [successor(winner, 1) for winner in winners],
    )
    compute = limited_delay_tables if limit else delay_tables
    for side, chances in Demand([node]).enclose(grid, 1, Budget()).items():
        masses = chances.masses[node.field]
        (table,) = compute(node, operands, 1, grid, masses, side)
        for cell in np.ndindex(*shape):
            literal = float(min(literal_delay(cell, operands, masses, side, limit), 1))
            assert table[cell] == pytest.approx(literal, rel=1e-12)
            # The recurrence has masses of its own, as sound as those in the array.
            assert side.outward * (table[cell] - literal) >= 0 or runners == FIELDS[3]
