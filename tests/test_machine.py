"""The machine's fast paths against the plain ways that they stand in for."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from composing import edges_of, flat, inlined
from reference_network import Generator
from sojourn.backends.markov.convert import markov_automaton
from sojourn.core.arrays import Column
from sojourn.core.budget import Budget
from sojourn.core.compose import builder
from sojourn.core.errors import LimitError, ModelError
from sojourn.core.evaluation.arithmetic import NoValue, apply
from sojourn.core.expressions import FALSE, literal
from sojourn.core.machine import exploration
from sojourn.core.machine.machine import Machine
from sojourn.core.numbering import Numbering
from sojourn.core.operators import operation
from sojourn.core.passes.constants import inline_constants
from sojourn.core.types import INT

# On both sides of every limit of the words: of fractions' parts, of products, and of ints.
SIZES = [1, 2, 7, 2**30 - 1, 2**30, 2**31 + 1, 2**60, 2**61 - 1]
SIZES += [Fraction(7, 2), Fraction(1, 2**30 - 1), Fraction(1, 2**30), Fraction(2**30 - 1, 2**29)]
NUMBERS = [0, *SIZES, *(-size for size in SIZES)]


def evaluated(expressions):
    machine = Machine(inlined("bool b; {= b = true =}"), FALSE, FALSE, Budget(), expressions)
    found = machine.expand(np.array(machine.starts))
    if found.label[0] < 0:
        raise machine.errors[~found.label[0]]
    return [machine.store.number(word) for word in found.observed[0].tolist()]


@pytest.mark.parametrize(
    ("name", "arity"),
    [
        *((name, 2) for name in ("+", "-", "*", "/", "%", "min", "max")),
        *((name, 2) for name in ("==", "!=", "<", "<=", ">", ">=")),
        *((name, 1) for name in ("floor", "ceil", "trc", "abs", "sgn")),
    ],
)
def test_the_kernel_computes_what_exact_arithmetic_does(name, arity):
    defined, wanted, refused = [], [], []
    for operands in itertools.product(NUMBERS, repeat=arity):
        expression = operation(name, *map(literal, operands))
        try:
            value = apply(name, operands)
        except NoValue:
            refused.append((expression, "division by zero"))
            continue
        if expression.type == INT and abs(value) >= 2**61:
            refused.append((expression, "too large for an int"))
        else:
            defined.append(expression)
            wanted.append(value)
    assert evaluated(defined) == wanted
    for expression, words in refused[:: 1 + len(refused) // 10]:
        with pytest.raises(Exception, match=words):
            evaluated([expression])


@pytest.mark.parametrize("width", [1, 3])
def test_rows_are_numbered_as_by_a_dictionary(width):
    random, table, known = np.random.default_rng(width), Numbering.empty(width), {}
    for size in (0, 1, 33, 5000, 20000):
        rows = random.integers(0, round(30000 ** (1 / width)), (size, width)) << 49
        table, numbers = table.numbered(rows, Budget())
        wanted = [known.setdefault(tuple(row), len(known)) for row in rows.tolist()]
        assert numbers.tolist() == wanted
    assert list(map(tuple, table.rows.tolist())) == list(known)


def test_a_column_keeps_its_values_as_it_grows():
    column = Column(np.int32, [0])
    for first in range(1, 300_001, 10_000):
        column.extend(np.arange(first, first + 10_000))
    assert np.array_equal(column.array(), np.arange(300_001))


def test_guards_that_share_a_switch_keep_their_order():
    guards = ["s == 1", "t", "s == 0 && t", "s == -2", "s < 1", "t && s == 0", "!t", "0 == s"]
    guards += ["s == 0 && s == 1", "s == 0 && !t", "s == 3 && t"]
    edges = "".join(f":: when(n == 0 && {g}) {{= n = {k + 1} =}}" for k, g in enumerate(guards))
    for s, t, wanted in (
        (0, "true", [2, 3, 5, 6, 8]),
        (0, "false", [5, 7, 8, 10]),
        (-2, "true", [2, 4, 5]),
        (-3, "false", [5, 7]),
        (2, "true", [2]),
        (10**12, "true", [2]),
    ):
        automaton = flat(f"int s = {s}, n; bool t = {t}; do {{ {edges} }}")
        targets = automaton.branch_target[automaton.branch_start[edges_of(automaton, 0)]]
        assert [automaton.valuation(target)["n"] for target in targets] == wanted


def test_a_switch_hides_no_error():
    edges = "".join(f":: when(a[i] > 0 && s == {k}) {{= s = 0 =}}" for k in range(1, 5))
    with pytest.raises(ModelError, match="the index 2 is outside"):
        flat(f"int s, i = 2; int[] a = [1, 2]; do {{ {edges} }}")


WALK = "int(0..40) x, y; {} do {{ :: when(x < 40) {{= x++ =}} :: when(y < 40) {} }}"


@pytest.mark.parametrize(
    "network",
    [
        *(lambda seed=seed: inline_constants(Generator(seed).network()) for seed in range(3)),
        lambda: inlined(WALK.format("", "rate(sqrt(x * y % 7 + 1)) {= y++ =}")),
        lambda: inlined(WALK.format("int[] a = [0];", "{= y++, a[0] = (x + y) % 9 =}")),
        lambda: replace(inlined(WALK.format("", "when(x > 30) {= y++ =}")), type="dtmc"),
        lambda: inlined('option "sa"; ' + WALK.format("timer t;", "when(t <= 0) {= y += 3 =}")),
    ],
)
def test_several_cores_give_the_automaton_that_one_does(monkeypatch, network):
    monkeypatch.setattr(exploration, "_CHUNK", 7)
    monkeypatch.setattr(exploration, "_LEAST_SHARE", 1)
    said = [], []
    one, three = (
        flat(network(), budget=Budget(cores=cores, warn=warnings.append))
        for cores, warnings in zip((1, 3), said, strict=True)
    )
    assert said[0] == said[1]
    for name, value in vars(one).items():
        if isinstance(value, np.ndarray):
            assert np.array_equal(value, getattr(three, name)), name
    assert (one.laws, one.guards, one.resets) == (three.laws, three.guards, three.resets)
    assert {k: str(e) for k, e in one.faults.items()} == {
        k: str(e) for k, e in three.faults.items()
    }


def test_more_branches_than_an_index_can_count_are_refused(monkeypatch):
    monkeypatch.setattr(builder, "MAX_FLAT_BRANCHES", 100)
    with pytest.raises(LimitError, match="more than 100 branches"):
        flat(WALK.format("", "{= y++ =}"))


def test_a_model_whose_rates_have_no_rivals_is_its_own_mdp():
    automaton = flat("int(0..9) n; do { when(n < 9) rate(n + 1) {= n++ =} }")
    model = markov_automaton(automaton, Budget())
    assert model.jumps.target is automaton.branch_target
    assert model.rate_high[model.exit_rate].tolist() == [*range(1, 10), 0]
