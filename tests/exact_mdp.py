"""Small MDPs with exact probabilities, solved by trying every strategy in rational arithmetic.

A model is a list of states, a state a list of choices, and a choice maps targets to probabilities.
"""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
from sojourn.backends.mdp.model import Mdp
from sojourn.core.bounds import enclose


def build(states, goals, initial=0, instant=None, blur=0.0):
    """`instant` is a set of (state, choice); `blur` widens every probability, relatively."""
    choices = [choice for state in states for choice in state]
    ends = np.array([enclose(Fraction(p)) for c in choices for p in c.values()]).reshape(-1, 2)
    keys = [(s, c) for s, state in enumerate(states) for c in range(len(state))]
    noise = np.random.default_rng(0).random(ends.shape) * blur
    return Mdp(
        np.cumsum([0, *map(len, states)]),
        np.cumsum([0, *map(len, choices)]),
        np.array([target for choice in choices for target in choice], np.int32),
        np.arange(len(ends)),
        ends[:, 0] * (1 - noise[:, 0]),
        ends[:, 1] * (1 + noise[:, 1]),
        np.isin(np.arange(len(states)), list(goals)),
        initial,
        None if instant is None else np.array([key in instant for key in keys], np.bool_),
    )


def _graph(rows):
    graph = nx.DiGraph((s, t) for s, row in enumerate(rows) for t in row)
    graph.add_nodes_from(range(len(rows)))
    return graph


def chain_value(rows, goals, initial=0):
    graph = _graph(rows)
    useful = set().union(*(nx.ancestors(graph, goal) for goal in goals))
    if initial not in useful:
        return Fraction(initial in goals)
    rows = {s: dict(rows[s]) for s in useful}
    for state in sorted(useful, key=lambda s: s == initial):
        row = rows.pop(state)
        leave = 1 - Fraction(row.pop(state, 0))
        for other in rows.values():
            if weight := other.pop(state, 0):
                for target, p in row.items():
                    other[target] = other.get(target, 0) + weight * p / leave
    return sum(row.get(goal, 0) for goal in goals) / leave


def _stops_time(states, picks, rows, initial, instant):
    """Whether the strategy may end up looping on instant choices although time could pass."""
    graph, everything = _graph(rows), _graph([set().union(*state) for state in states])
    reached = nx.descendants(graph, initial) | {initial}
    for loop in nx.attracting_components(graph):
        if loop <= reached and all((s, picks[s]) in instant for s in loop):
            around = nx.descendants(everything, min(loop)) | loop
            closed = nx.is_strongly_connected(everything.subgraph(around))
            if not closed or any(
                (s, c) not in instant for s in around for c in range(len(states[s]))
            ):
                return True
    return False


def strategies(states, initial=0, instant=None):
    """The chain of each memoryless strategy that lets time pass."""
    for picks in itertools.product(*(range(len(state)) or [None] for state in states)):
        rows = [{} if c is None else state[c] for state, c in zip(states, picks, strict=True)]
        if not instant or not _stops_time(states, picks, rows, initial, instant):
            yield rows


def extremes(states, goals, initial=0, instant=None):
    values = [chain_value(rows, goals, initial) for rows in strategies(states, initial, instant)]
    return min(values), max(values)


def random_states(rng, size, weights=(1, 2, 3, 7)):
    """States with random choices, and after them a goal and a dead end."""
    states = []
    for _ in range(size):
        state = []
        for _ in range(rng.choice((1, 1, 2, 2, 3))):
            targets = rng.sample(range(size), min(size, rng.choice((1, 1, 2, 3))))
            shares = {target: rng.choice(weights) for target in targets}
            shares |= {
                end: rng.choice(weights[:3]) for end in (size, size + 1) if rng.random() < 0.3
            }
            state.append({t: Fraction(w, sum(shares.values())) for t, w in shares.items()})
        states.append(state)
    return [*states, [], []]


def two_ladders(rungs, left):
    """From the middle, climb the left or right ladder; any slip leads back to the middle.

    The goal, state `rungs`, tops the left ladder, so its probability is `left`.
    """
    half = Fraction(1, 2)
    states = [[{1: left, rungs + 1: 1 - left}]]
    for base in (0, rungs):
        states += [[{base + rung + 1: half, 0: half}] for rung in range(1, rungs)] + [[]]
    return states
