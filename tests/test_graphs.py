"""The graph algorithms against networkx and against their definitions."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from sojourn.core.budget import Budget, Exhausted
from sojourn.core.graphs.components import find_components, heights
from sojourn.core.graphs.digraph import ChoiceGraph, Digraph
from sojourn.core.graphs.end_components import end_components
from sojourn.core.graphs.reachability import breadth_first, reachable
from sojourn.core.graphs.rows import as_indices


def random_graphs():
    """Ours has some arcs that lead out, which networkx's lacks."""
    for seed in range(200):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(1, 12))
        sources, targets = rng.integers([[size], [size + 2]], size=(2, rng.integers(3 * size)))
        reference = nx.empty_graph(size, nx.DiGraph)
        reference.add_edges_from((s, t) for s, t in zip(sources, targets, strict=True) if t < size)
        yield Digraph.from_arcs(size, sources, targets), reference


def classes(labels):
    return {frozenset(np.flatnonzero(labels == label)) for label in set(labels) - {-1}}


def test_components_their_order_and_their_heights():
    for graph, reference in random_graphs():
        found = find_components(graph, Budget())
        numbers = found.numbers()
        assert classes(numbers) == set(map(frozenset, nx.strongly_connected_components(reference)))
        assert all(numbers[s] >= numbers[t] for s, t in reference.edges)
        across = [(s, t) for s, t in reference.edges if numbers[s] != numbers[t]]
        assert set(np.flatnonzero(found.entered)) == {t for _, t in across}
        assert set(found.members()[1]) == {s for s, t in reference.edges if (s, t) not in across}
        dag = nx.condensation(reference)
        for vertex, height in enumerate(heights(graph, found)):
            top = dag.graph["mapping"][vertex]
            below = dag.subgraph({top, *nx.descendants(dag, top)})
            assert height == nx.dag_longest_path_length(below)


def test_reachability_both_ways():
    for graph, reference in random_graphs():
        root = np.arange(graph.size) == 0
        distance = nx.single_source_shortest_path_length(reference, 0)
        assert [distance[v] for v in breadth_first(graph, np.array([0]))] == sorted(
            distance.values()
        )
        assert set(np.flatnonzero(reachable(graph, root))) == set(distance)
        assert set(find_components(graph, Budget(), np.array([0])).order) == set(distance)
        backwards = reachable(graph.reversed(), root)
        assert set(np.flatnonzero(backwards)) == {0, *nx.ancestors(reference, 0)}


def is_end_component(choices, members):
    inside = nx.empty_graph(members, nx.DiGraph)
    inside.add_edges_from((v, t) for v in members for c in choices[v] if c <= members for t in c)
    return inside.number_of_edges() > 0 and nx.is_strongly_connected(inside)


def test_end_components_against_every_subset():
    for seed in range(300):
        rng = random.Random(seed)
        size = rng.randint(1, 6)
        choices = [
            [set(rng.choices(range(size + 1), k=rng.randint(1, 2))) for _ in range(count)]
            for count in rng.choices((0, 1, 2, 2, 3, 3), k=size)
        ]
        flat = list(itertools.chain(*choices))
        graph = ChoiceGraph.of(
            np.cumsum([0, *map(len, choices)]),
            np.cumsum([0, *map(len, flat)]),
            np.array(list(itertools.chain(*flat)), np.int64),
        )
        subsets = (itertools.combinations(range(size), k + 1) for k in range(size))
        found = [
            s for s in map(frozenset, itertools.chain(*subsets)) if is_end_component(choices, s)
        ]
        maximal = {s for s in found if not any(s < other for other in found)}
        leader = end_components(graph, Budget())
        assert classes(leader) == maximal
        assert all(leader[min(members)] in members for members in maximal)


def test_numbers_beyond_32_bits_are_refused():
    with pytest.raises(Exhausted, match="transitions"):
        as_indices(np.array([0, 2**31]))
