"""A slow, literal reading of a network, and random networks to hold the composer against it."""

import itertools
import math
import operator
import random
from collections import Counter
from fractions import Fraction

from sojourn.core import expressions as e
from sojourn.core import network as n
from sojourn.core.operators import operation
from sojourn.core.types import BOOL, INT, REAL, TIMER, ArrayType, BoundedType

OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": Fraction,
    "%": lambda a, b: a % abs(b),
    "min": min,
    "max": max,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "trc": math.trunc,
    "sgn": lambda a: (a > 0) - (a < 0),
    "pow": lambda a, b: Fraction(a) ** b,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "!": operator.not_,
    "&&": lambda a, b: a and b,
    "||": lambda a, b: a or b,
    "=>": lambda a, b: b or not a,
    "ite": lambda c, a, b: a if c else b,
    "index": operator.getitem,
}


def evaluate(node, values):
    if isinstance(node, e.Literal):
        return node.value
    if isinstance(node, e.Name):
        return values[node.name]
    if isinstance(node, e.ArrayValue):
        return tuple(evaluate(element, values) for element in node.elements)
    if isinstance(node, e.ArrayConstructor):
        indices = range(evaluate(node.length, values))
        return tuple(evaluate(node.body, {**values, node.variable: k}) for k in indices)
    return OPERATORS[node.operator](*(evaluate(operand, values) for operand in node.operands))


def outcomes(node, values):
    if not isinstance(node, e.Sample):
        return [(evaluate(node, values), 1)]
    arguments = [evaluate(argument, values) for argument in node.arguments]
    if node.distribution == "Exponential":
        return [(f"Exponential({arguments[0]})", 1)]
    first, last = arguments
    return [(k, Fraction(1, last - first + 1)) for k in range(first, last + 1)]


class Reference:
    """Variables are global, and a state is the locations and the values by name."""

    def __init__(self, network):
        self.network = network
        self.timers = [v.name for v in network.variables if v.type == TIMER]
        data = [v for v in network.variables if v.type != TIMER]
        self.transients = {v.name: evaluate(v.initial, {}) for v in data if v.transient}
        self.initial = {v.name: evaluate(v.initial, {}) for v in data if not v.transient}
        self.initial.update({a.name: a.initial_locations[0] for a in network.automata})

    def edges(self, state):
        """(action, timers waited for, {(target, resets): probability}) for each flat edge."""
        values = {**state, **self.transients}
        for automaton in self.network.automata:
            location = next(k for k in automaton.locations if k.name == state[automaton.name])
            values.update(
                {a.target.name: evaluate(a.value, state) for a in location.transient_values}
            )
        for action, partners in self._moves(state, values):
            for timers in self._least_sets([edge for _, edge in partners], values):
                yield action, timers, self._branches(partners, state, values)

    def _moves(self, state, values):
        def offered(automaton, action):
            here = [k for k in automaton.edges if k.location == state[automaton.name]]
            possible = [k for k in here if k.action == action and self._least_sets([k], values)]
            return [(automaton.name, edge) for edge in possible]

        network = self.network
        for automaton in network.automata:
            yield from (("", [partner]) for partner in offered(automaton, None))
        for sync in network.syncs:
            choices = []
            for automaton, element, action in zip(
                network.automata, network.elements, sync.actions, strict=True
            ):
                if action and (offered(automaton, action) or action not in element.input_enable):
                    choices.append(offered(automaton, action))
            yield from ((sync.result, partners) for partners in itertools.product(*choices))

    def _least_sets(self, edges, values):
        found = []
        for size in range(len(self.timers) + 1):
            for expired in map(frozenset, itertools.combinations(self.timers, size)):
                moment = {**values, **{name: int(name not in expired) for name in self.timers}}
                enabled = all(evaluate(edge.guard, moment) for edge in edges)
                if enabled and not any(smaller <= expired for smaller in found):
                    found.append(expired)
        return found

    def _branches(self, partners, state, values):
        branches = Counter()
        for chosen in itertools.product(*(edge.destinations for _, edge in partners)):
            moved = {name: d.location for (name, _), d in zip(partners, chosen, strict=True)}
            chance = math.prod(evaluate(d.probability, values) for d in chosen)
            runs = [({**state, **self.transients, **moved}, chance)] if chance else []
            pooled = [assignment for d in chosen for assignment in d.assignments]
            for index in sorted({assignment.index for assignment in pooled}):
                group = [assignment for assignment in pooled if assignment.index == index]
                runs = [after for run in runs for after in _assign(group, *run)]
            for after, probability in runs:
                resets = frozenset((t, str(after[t])) for t in self.timers if t in after)
                branches[frozenset((name, after[name]) for name in state), resets] += probability
        return branches


def _assign(group, before, probability):
    for drawn in itertools.product(*(outcomes(assignment.value, before) for assignment in group)):
        after = dict(before)
        for assignment, (value, _) in zip(group, drawn, strict=True):
            if isinstance(assignment.target, e.Name):
                after[assignment.target.name] = value
            else:
                array, index = assignment.target.operands
                elements = list(after[array.name])
                elements[evaluate(index, before)] = value
                after[array.name] = tuple(elements)
        yield after, probability * math.prod(share for _, share in drawn)


class Generator:
    """Seeded random expressions and networks in which nothing can go wrong."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def one_of(self, *makers):
        return self.random.choice(makers)()

    def whole(self, depth):
        if depth == 0:
            return self.one_of(
                lambda: e.literal(self.random.randint(-3, 4)),
                lambda: e.Name(self.random.choice(["x", "y", "message"]), type=INT),
            )
        return self.one_of(
            lambda: self.whole(0),
            lambda: self.apply("+ - * min max", self.whole(depth - 1), self.whole(depth - 1)),
            lambda: self.apply("abs sgn", self.whole(depth - 1)),
            lambda: self.apply("floor ceil trc sgn", self.real(depth - 1)),
            lambda: self.apply("%", self.whole(depth - 1), e.literal(self.random.choice([-3, 2]))),
            lambda: self.apply("ite", self.truth(depth - 1), self.whole(depth - 1), self.whole(0)),
            lambda: self.cell(depth - 1),
        )

    def real(self, depth):
        if depth == 0:
            below = self.random.choice([1, 3, 10, 2**29 + 1, 10**12])
            return e.literal(Fraction(self.random.randint(-3 * below, 3 * below), below))
        positive = operation("+", operation("abs", self.whole(depth - 1)), e.literal(1))
        return self.one_of(
            lambda: self.apply("+ - * min max", self.real(depth - 1), self.number(depth - 1)),
            lambda: self.apply("/", self.number(depth - 1), positive),
            lambda: self.apply("pow", positive, e.literal(self.random.choice([-2, 2]))),
            lambda: self.apply("abs", self.real(depth - 1)),
        )

    def number(self, depth):
        return self.one_of(lambda: self.whole(depth), lambda: self.real(depth))

    def truth(self, depth):
        if depth == 0:
            return self.apply("== != < <= > >=", self.whole(0), self.whole(0))
        return self.one_of(
            lambda: self.apply("== != < <= > >=", self.number(depth - 1), self.number(depth - 1)),
            lambda: self.apply("&& || || => ==", self.truth(depth - 1), self.truth(depth - 1)),
            lambda: self.apply("!", self.truth(depth - 1)),
        )

    def apply(self, names, *operands):
        return operation(self.random.choice(names.split()), *operands)

    def below(self, limit, depth=2):
        return operation("%", self.whole(depth), e.literal(limit))

    def cell(self, depth):
        return operation("index", e.Name("cells", type=ArrayType(INT)), self.below(2, depth))

    def timer(self):
        return e.Name(self.random.choice("tuv"), type=TIMER)

    def waiting(self, depth):
        zero = e.literal(0)
        if depth == 0:
            return self.one_of(
                lambda: operation("<=", self.timer(), zero),
                lambda: operation(">=", zero, self.timer()),
                lambda: operation("!", operation(">", self.timer(), zero)),
                lambda: self.truth(1),
            )
        left, right = self.waiting(depth - 1), self.waiting(depth - 1)
        return self.one_of(
            lambda: left,
            lambda: self.apply("&& || ||", left, right),
            lambda: self.apply("=>", self.truth(0), right),
            lambda: self.apply("ite", self.truth(0), left, right),
        )

    def assignments(self, owner):
        """Each automaton has indices of its own, so that partners interleave but never clash."""
        rate = operation("+", self.below(3), e.literal(1))
        die = e.Sample("DiscreteUniform", (self.below(2), e.literal(2)), type=INT)
        pairs = [
            (e.Name("x", type=INT), self.one_of(lambda: self.below(3), lambda: die)),
            (e.Name("y", type=INT), operation("-", self.below(2), e.literal(5))),
            (e.Name("message", type=INT), self.whole(1)),
            (self.cell(1), self.below(2)),
            (self.timer(), e.Sample("Exponential", (rate,), type=REAL) if owner else rate),
        ]
        return tuple(
            n.Assignment(target, value, owner + self.random.choice([-3, 0, 0]))
            for target, value in self.random.sample(pairs, self.random.randint(0, 3))
        )

    def edge(self, owner, source, action):
        share = operation("/", self.below(4), e.literal(3))
        shares = self.random.choice([[e.literal(1)], [share, operation("-", e.literal(1), share)]])
        destinations = tuple(
            n.Destination(self.random.choice("pq"), probability, self.assignments(owner))
            for probability in shares
        )
        guard = self.truth(1) if action == "listen" else self.waiting(2)
        return n.Edge(source, destinations, action, guard)

    def automaton(self, owner):
        edges = [
            self.edge(owner, source, action)
            for source in "pq"
            for action in self.random.choices([None, "a", "b", "listen"], k=3)
        ]
        message = n.Assignment(e.Name("message", type=INT), e.Name("x", type=INT))
        locations = (n.Location("p"), n.Location("q", transient_values=(message,) * (owner == 0)))
        loop = n.Edge("p", (n.Destination("q"),))
        return n.Automaton(f"A{owner}", locations, ("p",), (loop, *edges))

    def network(self):
        def bounded(lower, upper):
            return BoundedType(INT, e.literal(lower), e.literal(upper))

        cells = e.ArrayConstructor("k", e.literal(2), e.Name("k", type=INT), type=ArrayType(INT))
        variables = (
            n.Variable("x", bounded(0, 2), e.literal(0)),
            n.Variable("y", self.random.choice([INT, bounded(-5, -4)]), e.literal(-4)),
            n.Variable("unused", BOOL, e.TRUE),
            n.Variable("cells", ArrayType(bounded(0, 1)), cells),
            n.Variable("message", INT, e.literal(1), transient=True),
            *(n.Variable(name, TIMER) for name in "tuv"),
        )
        syncs = (
            n.Sync(("a", "a", None), "both"),
            n.Sync(("b", None, None), "alone"),
            n.Sync((None, "b", "a"), "mixed"),
            n.Sync(("listen", "listen", "b"), "broadcast"),
        )
        automata = tuple(map(self.automaton, range(3)))
        elements = tuple(n.Element(automaton.name, ("listen",)) for automaton in automata)
        return n.Network("random", "sa", automata, elements, syncs, variables=variables)
