"""What the front-ends and passes share: graph searches, substitution and fresh names."""

import random

import networkx as nx
import pytest
import sojourn
from sojourn.core.analysis.usage import Effects
from sojourn.core.evaluation.folding import fold
from sojourn.core.expressions import literal
from sojourn.core.names import Names
from sojourn.core.small_graphs import components, postorder, reachable
from sojourn.core.substitution import free_names, substitute


@pytest.mark.parametrize("seed", range(40))
def test_graph_searches_agree_with_networkx(seed):
    truth = nx.gnp_random_graph(12, random.Random(seed).uniform(0, 0.25), seed, directed=True)
    graph = {vertex: list(truth[vertex]) for vertex in truth}
    assert sorted(reachable([0], graph.get)) == sorted({0} | nx.descendants(truth, 0))
    assert postorder(graph, graph.get) == list(nx.dfs_postorder_nodes(truth))
    found = components(graph)
    assert sorted(found) == sorted(map(sorted, nx.strongly_connected_components(truth)))
    rank = {vertex: number for number, members in enumerate(found) for vertex in members}
    assert all(rank[source] >= rank[target] for source, target in truth.edges)


def test_graph_searches_do_not_recurse():
    ring = {vertex: [(vertex + 1) % 5000] for vertex in range(5000)}
    assert components(ring) == [list(ring)]


@pytest.mark.parametrize(
    ("body", "value"),
    [
        ("M + N + N_1", 11 + 1 + 2),
        ("array(N, 3, M + N)[N]", 11 + 1),
        ("array(M, M - 8, M)[N_1]", 2),
    ],
)
def test_a_bound_name_captures_nothing(body, value):
    text = f"""const int N; const int M = N + 1;
        function int f(int N, int N_1) = {body};
        const int V = f(1, 2); tau"""
    network = sojourn.loads(text)._network
    (function,), (_, m, call) = network.functions, network.constants
    for changed in (substitute(function, {"M": m.value}), fold(function, {"M": m.value})):
        assert list(free_names(changed)) == ["N"]
        closed = substitute(changed, {"N": literal(10)})
        assert fold(call.value, functions=[closed]) == literal(value)


def test_jani_keeps_a_constant_array_apart_from_a_parameter():
    text = """const int N = 10; const int[] A = [N, 0];
        function int f(int N) = A[0] + N;
        int(0..99) x; property Sum = Pmax(<> x == 12); {= x = f(2) =}"""
    converted = sojourn.loads(sojourn.convert(sojourn.loads(text), to="jani"))
    assert sojourn.check(converted)[0].lower == 1


def test_effects_pass_through_mutual_recursion():
    text = """int x, y;
        function int even(int n) = n == 0 ? x : odd(n - 1);
        function int odd(int n) = n == 0 ? DiscreteUniform(0, y) : even(n - 1);
        function int plain(int x) = x; tau"""
    even, odd, plain = functions = sojourn.loads(text)._network.functions
    effects = Effects(functions)
    assert effects.reads(even) == effects.reads(odd) == {"x", "y"} and effects.draws(even)
    assert effects.reads(plain) == set() and not effects.draws(plain)


def test_fresh_names_avoid_each_other_and_those_mentioned():
    names = Names(taken=["t"], mentioned={"t_1", "u"})
    assert [names.claim(wanted) for wanted in ("t", "t", "u", "t_2")] == [
        "t_2",
        "t_3",
        "u",
        "t_2_1",
    ]
