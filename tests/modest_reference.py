"""Random Modest behaviours, and their meaning by rewriting terms, with no automata involved.

A term is a tuple that starts with its keyword. The one global is `g`. Each process has a parameter
`n` and a local `k`, which a running call carries with it. Expressions are Modest text.
"""

import itertools
import operator
import random
from fractions import Fraction

from sojourn.core.evaluation.folding import fold
from sojourn.core.expressions import literal

DONE = ("done",)
ABORTED = ("aborted",)
ACTIONS = ("a", "b", "c")
PROCESSES = 3
COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt}


def generate(seed):
    """The bodies of the processes, and last the model's behaviour."""
    rng = random.Random(seed)

    def value(names):
        return f"({rng.choice(names)} + {rng.choice([*names, '0', '1', '1'])}) % 3"

    def condition(names):
        return f"{rng.choice(names)} {rng.choice(['==', '!=', '<'])} {rng.randrange(1, 3)}"

    def term(depth, owner, in_loop=False):
        def part(in_loop=in_loop):
            return term(depth - 1, owner, in_loop)

        names = ["g", "n", "k"] if owner < PROCESSES else ["g"]
        kinds = ["step"] * 4 + ["call"] * 3 * bool(owner) + ["break"] * 2 * in_loop
        kinds += ["stop", "throw"] * (rng.random() < 0.3)
        if depth:
            kinds = ["seq", "alt"] * 3 + ["when", "if", "do", "try", "palt", "par", "map", "step"]
        match kind := rng.choice(kinds):
            case "step":
                # Only silent steps assign, since two partners may not write one variable.
                if rng.random() < 0.5:
                    return kind, rng.choice(ACTIONS), None
                return kind, "tau", (rng.choice(names), value(names))
            case "call":
                return kind, rng.randrange(owner), value(names)
            case "seq" | "alt" | "try" | "palt" | "par":
                return kind, part(), part()
            case "when":
                return kind, condition(names), part()
            case "if":
                return kind, condition(names), part(), part()
            case "do":
                return kind, part(in_loop=True)
            case "map":
                return kind, rng.choice(ACTIONS), rng.choice([*ACTIONS, "tau", ""]), part()
        return (kind,)

    bodies = []
    for owner in range(PROCESSES):
        body = term(rng.randrange(3), owner)
        if rng.random() < 0.5:
            again = ("call", owner, value(["g", "n", "k"]))
            other = rng.choice([("call", owner, "k"), term(1, owner)])
            tail = rng.choice([again, ("alt", again, other), ("if", "n < 2", again, other)])
            body = ("seq", ("seq", ("step", "tau", None), body), tail)
        bodies.append(body)
    return [*bodies, term(rng.randrange(1, 4), PROCESSES)]


def text(model):
    def show(term):
        match term:
            case "step", label, None:
                return label
            case "step", label, (name, value):
                return f"{label} {{= {name} = {value} =}}"
            case "call", number, argument:
                return f"P{number}({argument})"
            case "seq", first, second:
                return f"{{ {show(first)}; {show(second)} }}"
            case (("alt" | "par") as kind, left, right):
                return f"{kind} {{ :: {show(left)} :: {show(right)} }}"
            case "try", body, handler:
                return f"try {{ {show(body)} }} catch e {{ {show(handler)} }}"
            case "palt", left, right:
                return f"palt {{ :1: {show(left)} :3: {show(right)} }}"
            case "when", guard, body:
                return f"when({guard}) {show(body)}"
            case "if", guard, yes, no:
                return f"if({guard}) {{ {show(yes)} }} else {{ {show(no)} }}"
            case "do", body:
                return f"do {{ {show(body)} }}"
            case "map", old, "", body:
                return f"restrict {{ {old} }} {show(body)}"
            case "map", old, "tau", body:
                return f"hide {{ {old} }} {show(body)}"
            case "map", old, new, body:
                return f"relabel {{ {old} }} by {{ {new} }} {show(body)}"
        return "throw(e)" if term == ("throw",) else term[0]

    processes = "".join(
        f"process P{number}(int(0..2) n) {{ int(0..2) k = (n + 1) % 3; {show(body)} }}\n"
        for number, body in enumerate(model[:-1])
    )
    return f"action a, b, c; exception e; int(0..2) g;\n{processes}{show(model[-1])}"


class Rewriting:
    """A state is a running term and `g`. A term that ends becomes "done", "broke" or "thrown"."""

    def __init__(self, model):
        self.model = model

    def initial(self):
        return self.start(self.model[-1], {"g": 0}), 0

    def successors(self, state):
        term, g = state
        for label, outcomes in self.steps(term, {"g": g}, frozenset()):
            yield label, [(p, (go(v), v["g"])) for p, v, go in outcomes]

    def value(self, expression, values):
        match expression.replace("(", "").replace(")", "").split():
            case "not", *rest:
                return not self.value(" ".join(rest), values)
            case left, "+", right, "%", "3":
                return (self.value(left, values) + self.value(right, values)) % 3
            case left, sign, right:
                return COMPARISONS[sign](self.value(left, values), int(right))
        return int(values.get(expression, expression))

    def alphabet(self, term, seen=()):
        match term:
            case "step", label, _:
                return {label} - {"tau"}
            case "call", number, _:
                return (
                    set() if number in seen else self.alphabet(self.model[number], (*seen, number))
                )
            case "map", old, new, body:
                labels = {new if a == old else a for a in self.alphabet(body, seen)}
                return labels - {"tau", ""}
        parts = [part for part in term[1:] if isinstance(part, tuple)]
        return set().union(*(self.alphabet(part, seen) for part in parts))

    def start(self, term, values):
        """Enters the term: every call that could take the first step gets its argument now."""
        match term:
            case "call", number, argument:
                n = self.value(argument, values)
                own = {"n": n, "k": (n + 1) % 3}
                return "frame", n, own["k"], self.start(self.model[number], values | own)
            case (("seq" | "try") as kind, first, second):
                return kind, self.start(first, values), second
            case "alt", left, right:
                return "alt", self.start(left, values), self.start(right, values)
            case "par", left, right:
                shared = frozenset(self.alphabet(left) & self.alphabet(right))
                return "par", shared, self.start(left, values), self.start(right, values)
            case "when", guard, body:
                return "when", guard, self.start(body, values)
            case "if", guard, yes, no:
                branches = ("when", guard, yes), ("when", f"not ({guard})", no)
                return self.start(("alt", *branches), values)
            case "do", body:
                return "do", self.start(body, values), body
            case "map", old, new, body:
                return "map", old, new, self.start(body, values)
        return term

    def steps(self, term, values, caught):
        """Each step's label and outcomes: a probability, the new values, and a function from
        the values after all partners' assignments to the next term."""

        def around(body, rebuild, inner=values, catching=caught):
            for label, outcomes in self.steps(body, inner, catching):
                yield label, [(p, v, lambda w, go=go: rebuild(go(w), w)) for p, v, go in outcomes]

        def passing(rebuild, **handlers):
            def handle(result, now):
                if result[0] in handlers:
                    return handlers[result[0]](now)
                return result if result[0] in ("done", "broke", "thrown") else rebuild(result)

            return handle

        match term:
            case "step", label, assignment:
                changed = {assignment[0]: self.value(assignment[1], values)} if assignment else {}
                yield label, [(1, values | changed, lambda now: DONE)]
            case ("break",):
                yield "tau", [(1, values, lambda now: ("broke",))]
            case ("throw",) | ("aborted",):
                result = ("thrown",) if term == ("throw",) and "e" in caught else ABORTED
                yield "tau", [(1, values, lambda now: result)]
            case "palt", left, right:
                shares = (Fraction(1, 4), left), (Fraction(3, 4), right)
                yield "tau", [(p, values, lambda now, t=t: self.start(t, now)) for p, t in shares]
            case "alt", left, right:
                yield from self.steps(left, values, caught)
                yield from self.steps(right, values, caught)
            case "when", guard, body if self.value(guard, values):
                yield from self.steps(body, values, caught)
            case "seq", first, second:
                after = passing(lambda t: ("seq", t, second), done=lambda w: self.start(second, w))
                yield from around(first, after)
            case "try", body, handler:
                after = passing(
                    lambda t: ("try", t, handler), thrown=lambda w: self.start(handler, w)
                )
                yield from around(body, after, catching=caught | {"e"})
            case "do", running, body:
                again = {"done": lambda w: self.start(("do", body), w), "broke": lambda w: DONE}
                yield from around(running, passing(lambda t: ("do", t, body), **again))
            case "map", old, new, body:
                for label, outcomes in around(body, passing(lambda t: ("map", old, new, t))):
                    if renamed := (new if label == old else label):
                        yield renamed, outcomes
            case "frame", n, k, body:
                for label, outcomes in self.steps(body, values | {"n": n, "k": k}, caught):
                    yield label, [self._leave(values, *outcome) for outcome in outcomes]
            case "par", shared, left, right:
                yield from self._parallel(shared, left, right, values, caught)

    def _leave(self, outer, probability, inner, go):
        def rebuild(now):
            result = go(inner | {"g": now["g"]})
            ended = result[0] in ("done", "thrown")
            return result if ended else ("frame", inner["n"], inner["k"], result)

        return probability, outer | {"g": inner["g"]}, rebuild

    def _parallel(self, shared, left, right, values, caught):
        def joined(*goes):
            def rebuild(now):
                parts = [go(now) for go in goes]
                signals = [part for part in parts if part[0] in ("broke", "thrown")]
                return (
                    signals[0]
                    if signals
                    else DONE
                    if parts == [DONE] * 2
                    else ("par", shared, *parts)
                )

            return rebuild

        lefts, rights = (list(self.steps(part, values, caught)) for part in (left, right))
        for label, outcomes in lefts:
            if label not in shared:
                yield label, [(p, v, joined(go, lambda w: right)) for p, v, go in outcomes]
        for label, outcomes in rights:
            if label not in shared:
                yield label, [(p, v, joined(lambda w: left, go)) for p, v, go in outcomes]
        for (label, [(_, _, first), *_]), (other, [(_, _, second), *_]) in itertools.product(
            lefts, rights
        ):
            if label == other and label in shared:
                yield label, [(1, values, joined(first, second))]


class Stepping:
    """The steps of a network without timers, straight from the definition."""

    def __init__(self, network):
        self.network = network
        by_name = {automaton.name: automaton for automaton in network.automata}
        self.automata = [by_name[element.automaton] for element in network.elements]

    def initial(self):
        values = {(None, v.name): fold(v.initial).value for v in self.network.variables}
        for number, automaton in enumerate(self.automata):
            values |= {(number, v.name): fold(v.initial).value for v in automaton.variables}
        places = tuple(automaton.initial_locations[0] for automaton in self.automata)
        return (places, tuple(values.items())), 0

    def value(self, expression, number, values):
        seen = {name: literal(v) for (owner, name), v in values.items() if owner in (None, number)}
        return fold(expression, seen).value

    def successors(self, state):
        (places, items), _ = state
        values = dict(items)

        def enabled(number, action):
            edges = (e for e in self.automata[number].edges if e.location == places[number])
            return [
                (number, e)
                for e in edges
                if e.action == action and self.value(e.guard, number, values)
            ]

        for number in range(len(places)):
            yield from (
                ("tau", self._fire([edge], places, values)) for edge in enabled(number, None)
            )
        for sync in self.network.syncs:
            offers = [enabled(number, a) for number, a in enumerate(sync.actions) if a]
            for edges in itertools.product(*offers):
                yield sync.result or "tau", self._fire(edges, places, values)

    def _fire(self, edges, places, old):
        outcomes = []
        for chosen in itertools.product(*([(n, d) for d in e.destinations] for n, e in edges)):
            values, targets, probability = dict(old), list(places), 1
            pooled = [(n, a) for n, destination in chosen for a in destination.assignments]
            for index in sorted({a.index for _, a in pooled}):
                writes = [
                    (
                        (n if (n, a.target.name) in old else None, a.target.name),
                        self.value(a.value, n, values),
                    )
                    for n, a in pooled
                    if a.index == index
                ]
                assert len(dict(writes)) == len(writes), "one variable is written twice at once"
                values.update(writes)
            for number, destination in chosen:
                targets[number] = destination.location
                probability *= self.value(destination.probability, number, old)
            outcomes.append(
                (probability, ((tuple(targets), tuple(values.items())), values[None, "g"]))
            )
        return outcomes


def unfolding(system, depth, shapes):
    """A number that two systems share just if they are bisimilar for `depth` steps, seeing `g`."""
    known, successors = {}, {}

    def shape(state, depth):
        if (state, depth) not in known:
            if depth and state not in successors:
                successors[state] = list(system.successors(state))
            steps = set()
            for label, outcomes in successors[state] if depth else ():
                masses = {}
                for probability, target in outcomes:
                    number = shape(target, depth - 1)
                    masses[number] = masses.get(number, 0) + probability
                steps.add((label, frozenset(masses.items())))
            known[state, depth] = shapes.setdefault((state[1], frozenset(steps)), len(shapes))
        return known[state, depth]

    return shape(system.initial(), depth)
