"""Seeded small networks that use most of the intermediate representation, and what they mean.

Every cycle passes a counter, so that all runs are short and the interval engine is quick.
"""

import random
from fractions import Fraction

import pytest
from sojourn.backends.engine import Fineness
from sojourn.backends.solving import Settings, solve
from sojourn.core.bounds import Precision
from sojourn.core.budget import Budget
from sojourn.core.compose.flatten import flatten
from sojourn.core.distributions.catalogue import sample
from sojourn.core.expressions import TRUE, ArrayValue, Call, Name, Selection, literal
from sojourn.core.flat import Question
from sojourn.core.network import (
    Assignment,
    Automaton,
    Constant,
    Destination,
    Edge,
    Element,
    Field,
    Function,
    Location,
    Network,
    Sync,
    Variable,
)
from sojourn.core.operators import conjunction, negation, operation
from sojourn.core.passes.constants import inline_constants
from sojourn.core.properties import PathFormula, Probability, Property
from sojourn.core.queries import interpret
from sojourn.core.types import BOOL, INT, REAL, TIMER, ArrayType, BoundedType

TYPES = ("sa", "sa", "sa", "mdp", "ma", "ctmc")
ACTIONS = ("a", "b")
TOP = Name("TOP", type=INT)
SHARE = Name("SHARE", type=REAL)
SCORE = Name("score", type=INT)
MARKS = Name("marks", type=ArrayType(BOOL))
LEVEL = Name("level", type=INT)
AGAIN = Name("again", type=BOOL)
OWN_TIMER = Name("own", type=TIMER)
SHARED_TIMER = Name("shared", type=TIMER)


def op(operator, *operands):
    plain = bool | int | Fraction
    return operation(operator, *(literal(x) if isinstance(x, plain) else x for x in operands))


def draw(name, *arguments):
    return sample(name, [literal(x) if isinstance(x, int) else x for x in arguments], None)


def up_to(upper):
    return BoundedType(INT, literal(0), upper)


def generate(seed, model_type=None):
    """A network with the properties Min and Max; of a random type unless one is given."""
    rng = random.Random(seed)
    return _Generator(rng, model_type or rng.choice(TYPES)).network()


class _Generator:
    def __init__(self, rng, model_type):
        self.rng = rng
        self.type = model_type
        self.timed = model_type == "sa"

    def chance(self, probability):
        return self.rng.random() < probability

    def network(self):
        rng = self.rng
        counts = rng.choice([[1], [1, 1], [1, 1], [2], [2, 1], [1, 1, 1]])
        automata = [self.automaton(number, count > 1) for number, count in enumerate(counts)]
        elements = [
            Element(automaton.name, ("b",) * self.chance(0.3))
            for automaton, count in zip(automata, counts, strict=True)
            for _ in range(count)
        ]
        syncs = {}
        for action in (*ACTIONS, *ACTIONS):
            vector = [action if self.chance(0.7) else None for _ in elements]
            if any(a and a not in e.input_enable for a, e in zip(vector, elements, strict=True)):
                syncs[Sync(tuple(vector), action)] = None
        x = Name("x", type=INT)
        variables = [
            Variable("score", up_to(TOP), literal(0)),
            Variable("marks", MARKS.type, ArrayValue((literal(False),) * 2, type=MARKS.type)),
            *[Variable("shared", TIMER)] * self.timed,
        ]
        goal = rng.choice([op("==", SCORE, 1), op("==", op("%", SCORE, 2), 1), op(">=", SCORE, 2)])
        safe = rng.choice([TRUE, negation(op("index", MARKS, 1))])
        path = PathFormula("F" if safe == TRUE else "U", safe, goal, type=BOOL)
        return Network(
            "random",
            self.type,
            tuple(automata),
            tuple(elements),
            tuple(syncs),
            ACTIONS,
            (
                Constant("TOP", INT, literal(3)),
                Constant("SHARE", REAL, literal(rng.choice([Fraction(1, 3), Fraction(1, 10)]))),
            ),
            tuple(variables),
            (Function("capped", INT, (Field("x", INT),), op("min", x, TOP)),),
            properties=tuple(
                Property(name.title(), Probability(name, path, type=REAL))
                for name in ("min", "max")
            ),
        )

    def automaton(self, number, repeated):
        names = [f"l{index}" for index in range(self.rng.randint(2, 3))]
        edges = [
            self.edge(names, source, number, repeated)
            for source in range(len(names) - 1)
            for _ in range(self.rng.randint(1, 2))
        ]
        if self.chance(0.3):
            back = Destination(names[0], assignments=(Assignment(AGAIN, literal(False)),))
            rate = SHARE if self.type == "ctmc" else None
            edges.append(Edge(names[-1], (back,), guard=AGAIN, rate=rate))
        variables = [
            Variable("level", up_to(literal(2)), literal(self.rng.randint(0, 1))),
            Variable("again", BOOL, TRUE),
        ]
        if self.timed:
            start = draw("Uniform", 0, self.rng.randint(1, 3)) if self.chance(0.7) else None
            variables.append(Variable("own", TIMER, start))
        locations = tuple(map(Location, names))
        return Automaton(f"Part{number}", locations, (names[0],), (*edges,), (*variables,))

    def edge(self, names, source, number, repeated):
        rng = self.rng
        action = rng.choice([None, None, None, *ACTIONS])
        conditions = [self.condition()] * self.chance(0.2)
        # "b" may be input-enabled, and then its loop would wait for a timer NOT to expire.
        if self.timed and action != "b" and self.chance(0.8):
            own, shared = op("<=", OWN_TIMER, 0), op("<=", SHARED_TIMER, 0)
            either = op("||", own, op(">", LEVEL, 1))
            conditions.append(rng.choice([own, own, own, either, op("&&", own, shared)]))
        if self.type == "mdp" and action is None and self.chance(0.3):
            i = Name("i", type=INT)
            value = Selection("i", op("&&", op("<=", 0, i), op("<=", i, LEVEL)), type=INT)
            selecting = Destination(names[source + 1], assignments=(Assignment(SCORE, value),))
            return Edge(names[source], (selecting,), guard=conjunction(conditions))
        rate = None
        if self.type == "ctmc" or (self.type == "ma" and action is None and self.chance(0.7)):
            rate = rng.choice([literal(2), SHARE, op("+", LEVEL, 1)])
        shares = rng.choice([[literal(1)], *[[SHARE, op("-", 1, SHARE)]] * 2])
        # Partners must not write one global at the same index.
        index = None if action and repeated else number if action else 0
        destinations = tuple(
            Destination(rng.choice(names[source + 1 :]), share, self.assignments(index))
            for share in shares
        )
        return Edge(names[source], destinations, action, conjunction(conditions), rate)

    def condition(self):
        return self.rng.choice(
            [
                op("<", LEVEL, 2),
                op("=>", op("index", MARKS, 0), op(">", LEVEL, 0)),
                op("==", op("%", SCORE, 2), 0),
                op(">=", Call("capped", (op("+", SCORE, LEVEL),), type=INT), 1),
            ]
        )

    def assignments(self, global_index):
        rng = self.rng
        parts = []
        if self.chance(0.4):
            values = [draw("DiscreteUniform", 0, op("min", 2, op("+", LEVEL, 1))), literal(2)]
            values.append(draw("Bernoulli", SHARE))
            parts.append(Assignment(LEVEL, rng.choice(values)))
        if self.timed and self.chance(0.6):
            parts.append(Assignment(OWN_TIMER, self.delay()))
        if global_index is None:
            return tuple(parts)
        if self.chance(0.55):
            more = Call("capped", (op("+", SCORE, op("max", 1, LEVEL)),), type=INT)
            value = rng.choice([more, more, op("-", TOP, SCORE)])
            parts.append(Assignment(SCORE, value, global_index))
        if self.chance(0.2):
            cell = op("index", MARKS, op("%", SCORE, 2))
            parts.append(Assignment(cell, negation(cell), global_index))
        if self.timed and self.chance(0.2):
            parts.append(Assignment(SHARED_TIMER, self.delay(), global_index))
        return tuple(parts)

    def delay(self):
        return self.rng.choice(
            [
                draw("Uniform", 1, 3),
                draw("Uniform", 0, op("+", LEVEL, 1)),
                draw("Exponential", SHARE),
                literal(1),
            ]
        )


def meaning(network, mass=Fraction(1, 2)):
    """For each property, its bounds. They are close together if there are no timers."""
    network = inline_constants(network)
    settings = Settings("interval", Precision(1e-9, relative=False), Fineness(mass))
    bounds = {}
    for entry in network.properties:
        reach = interpret(network, entry).measure
        flat = flatten(network, reach.right, negation(reach.left), Budget()).automaton
        question = Question(flat, reach.maximise, reach.horizon, reach.horizon_exclusive)
        found = solve(question, settings, Budget(), lambda _: None).bounds
        bounds[entry.name] = (found.lower, found.upper)
    return bounds


def assert_same_meaning(original, copy):
    """Equivalent networks have the same abstraction up to bisimilarity, so the same bounds."""
    expected, found = meaning(original), meaning(copy)
    assert list(found) == list(expected)
    for name, bounds in expected.items():
        assert found[name] == pytest.approx(bounds, abs=1e-5), name
