"""Constants, and the queries behind properties."""

from dataclasses import replace
from fractions import Fraction

import pytest
from composing import final_values, inlined, network_of
from reference_network import evaluate
from sojourn.core.errors import ModelError, UnsupportedError, UsageError
from sojourn.core.expressions import Name, literal
from sojourn.core.passes.constants import bind_constants, constant_values
from sojourn.core.properties import Filter, Range, StatePredicate
from sojourn.core.queries import Average, ExpectedReward, interpret
from sojourn.core.types import BOOL, REAL

TIMED = "bool a, b; const real LATE; timer t; {= t = 1 =}"


def query(text, model=TIMED, change=lambda expression: expression):
    option = 'option "sa";' * ("timer" in model)
    network = inlined(f"{option} property Q = {text}; {model}")
    (asked,) = network.properties
    return interpret(network, replace(asked, expression=change(asked.expression)))


def changing_path(**changes):
    def change(expression):
        probability = expression.values if isinstance(expression, Filter) else expression
        return replace(probability, path=replace(probability.path, **changes))

    return change


def table(condition):
    return [int(evaluate(condition, {"a": a, "b": b})) for a in (0, 1) for b in (0, 1)]


@pytest.mark.parametrize(
    ("operator", "complement", "left", "right"),
    [
        ("U", False, [0, 0, 1, 1], [0, 1, 0, 1]),
        ("W", True, [1, 0, 1, 0], [1, 0, 0, 0]),
        ("R", True, [1, 1, 0, 0], [1, 0, 1, 0]),
        ("G", True, [1, 1, 1, 1], [1, 0, 1, 0]),
    ],
)
def test_path_operators_reduce_to_until(operator, complement, left, right):
    reach = query("Pmax(a U b)", change=changing_path(operator=operator)).measure
    assert (reach.complement, reach.maximise) == (complement, not complement)
    assert (table(reach.left), table(reach.right)) == (left, right)


def test_comparisons_bounds_and_filters():
    assert query("0.25 < Pmin(<> a)").comparison == (">", Fraction(1, 4))
    assert query("Pmin(<>[T<=1/3] a)").measure.horizon == Fraction(1, 3)
    initial = StatePredicate("initial", type=BOOL)
    least = query(
        "Pmax(<> a)", change=lambda p: Filter("min", changing_path()(p), initial, type=REAL)
    )
    assert (least.over_initial, least.measure.maximise) == ("min", True)
    assert isinstance(query("Xmin(T, a)").measure, ExpectedReward)
    assert isinstance(query("Smax(a)").measure, Average)
    always = query("A[](a)", "bool a; tau")
    assert (always.comparison, always.measure.maximise) == ((">=", 1), True)


@pytest.mark.parametrize(
    "change",
    [
        changing_path(steps=Range(upper=literal(3))),
        changing_path(time=Range(lower=literal(1))),
        changing_path(time=Range(lower=literal(0), lower_exclusive=True)),
        lambda p: Filter("max", changing_path()(p), Name("a", type=BOOL), type=REAL),
    ],
)
def test_no_bound_or_filter_is_dropped(change):
    with pytest.raises(UnsupportedError):
        query("Pmax(<> a)", change=change)


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("Pmax(<>[S(1)<=3] a)", TIMED),
        ("Pmax(<> t <= 0)", TIMED),
        ("Pmax(<>[T<=3] a)", "bool a; {= a = Bernoulli(0.5) == 1 =}"),
        ("E<>(a)", "bool a; timer t; {= t = Uni(0, 1) =}"),
    ],
)
def test_unsupported_properties(text, model):
    with pytest.raises(UnsupportedError):
        query(text, model)


def test_a_constant_is_only_asked_for_by_what_reads_it():
    assert query("Pmax(<> a)").measure.horizon is None
    with pytest.raises(ModelError, match=r'(?s)LATE.*-E "LATE='):
        query("Pmax(<>[T<=LATE] a)")


def test_constants_are_overridden_and_folded_exactly():
    model = """function int twice(int K) = 2 * K;
        const int K = 1, L = twice(K + 1); const real R = 0.1 * L; stop"""
    values = constant_values(inlined(model, K=2))
    assert [values[name].value for name in "KLR"] == [2, 6, Fraction(3, 5)]


@pytest.mark.parametrize(
    ("values", "words"), [({"size": 1}, "did you mean 'SIZE'"), ({"SIZE": Fraction(1, 2)}, "int")]
)
def test_wrong_constants(values, words):
    with pytest.raises(UsageError, match=words):
        bind_constants(network_of("const int SIZE; stop"), values)


def test_a_recursive_function_that_reads_the_state_is_left_to_the_machine():
    model = """int n = 3; function bool more(int k) = k < n;
        function int f(int k) = more(k) ? f(k + 1) + f(k + 2) : 1; {= n = f(0) =}"""
    assert final_values(model, "n") == {5}
