"""Random small stochastic automata: `generate(seed, Options(...))` gives a `PlainSA`."""

import random
from dataclasses import dataclass
from fractions import Fraction

from plain_sa import Branch, Delay, Edge, PlainSA
from sojourn.core.distributions.laws import Fixed

PILOT_RUNS = 24
ATTEMPTS = 200

UNIFORM = [Delay.of("Uniform", *ends) for ends in [(0, 1), (0, 2), (1, 2), (0.5, 1.5), (1, 3)]]
FIXED = [Delay.of("Fixed", delay) for delay in [1, 1, 1, 2, 2, 0.5, 0]]
OTHER = [
    Delay.of("Exponential", 1),
    Delay.of("Exponential", 1),
    Delay.of("Exponential", 2),
    Delay.of("Exponential", 0.5),
    Delay.of("Erlang", 2, 2),
    Delay.of("Gamma", 1.5, 1),
    Delay.of("Weibull", 2, 1.5),
    Delay.of("Weibull", 0.75, 1),
    Delay.of("LogNormal", 0, 0.5),
    Delay.of("Rayleigh", 1),
    Delay.of("Pareto", 0.5, 2),
    Delay.of("Triangular", 0, 2, 0.5),
]


@dataclass(frozen=True)
class Options:
    """What a model may have. Each one has only some of what is allowed."""

    timers: tuple[int, int] = (1, 3)  # least and most
    locations: tuple[int, int] = (2, 5)  # besides the initial one, the goal and the dead end
    choices: bool = True  # False: one edge at most is ever enabled, so Pmin equals Pmax
    cycles: bool = True
    immediate_loops: bool = False  # cycles that may take no time
    fixed_delays: bool = True
    negative_draws: bool = True
    joint_guards: bool = True  # several timers in one guard
    branching: bool = True
    rates: bool = False
    avoid: bool = True
    time_bounds: bool = False
    uniform_only: bool = False  # no other continuous distributions: all quantiles are rational


EVERYTHING = Options(timers=(1, 4), immediate_loops=True, rates=True, time_bounds=True)


def generate(seed, options=None):
    """A model that depends only on the arguments. Nine in ten have a value inside (0, 1)."""
    rng = random.Random(seed)
    picky = rng.random() < 0.9
    for _ in range(ATTEMPTS):
        model = _Builder(rng, options or Options()).model()
        hits = sum(bool(model.run(rng)) for _ in range(PILOT_RUNS))
        if not picky or 1 < hits < PILOT_RUNS - 1:
            break
    return model


class _Builder:
    def __init__(self, rng, options):
        self.rng, self.options = rng, options
        least, most = options.timers
        self.timers = max(rng.randint(least, most), rng.randint(least, (least + most + 1) // 2))
        self.inner = rng.randint(*options.locations)
        self.goal, self.dead_end = self.inner + 1, self.inner + 2
        self.cyclic = options.cycles and rng.random() < 0.5
        self.loops = options.immediate_loops and rng.random() < 0.4
        self.rated = options.rates and rng.random() < 0.3
        self.palette = UNIFORM * 2 + ([] if options.uniform_only else OTHER)
        if options.fixed_delays and rng.random() < 0.4:
            self.palette += FIXED * rng.choice([1, 3, 8])
        if options.negative_draws and rng.random() < 0.25:
            self.palette += [Delay.of("Uniform", -1, 1), Delay.of("Uniform", -1, 3)] * 2
            self.palette += [] if options.uniform_only else [Delay.of("Normal", 0.5, 1)] * 3
        self.usual = [rng.choice(self.palette) for _ in range(self.timers)]

    def model(self):
        while True:
            model = self.candidate()
            if (self.options.choices or not _may_offer_choice(model)) and (
                self.options.immediate_loops or not _may_loop_at_once(model)
            ):
                return model

    def candidate(self):
        rng, options = self.rng, self.options
        start = Branch(1, self.resets([t for t in range(self.timers) if rng.random() < 0.9]))
        edges = [(Edge((), (start,)),), *map(self.edges, range(1, self.inner + 1)), (), ()]
        horizon = None
        if options.time_bounds and rng.random() < 0.4:
            horizon = Fraction(rng.choice([1, 2, 2, 3, 4, 4, 6, 8]), 2)
        avoid = frozenset([self.dead_end] if options.avoid and rng.random() < 0.3 else [])
        exclusive = horizon is not None and rng.random() < 0.25
        goal = frozenset([self.goal])
        return PlainSA(self.timers, tuple(edges), goal, avoid, horizon, exclusive)

    def edges(self, location):
        rng = self.rng
        guards = self.guards(location)
        ends = rng.sample([self.goal, self.dead_end], 2) * 2
        edges = [self.edge(location, guard, end) for guard, end in zip(guards, ends, strict=False)]
        if self.rated and rng.random() < 0.6:
            edges = edges if rng.random() < 0.8 else []
            for end in ends[: rng.choice([1, 1, 2])]:
                rate = Fraction(rng.choice([1, 2, 4]), 2)
                edges.append(Edge((), self.edge(location, (), end).branches, rate))
        return tuple(edges)

    def guards(self, location):
        """Waits come early and probes late, so that timers run out unobserved and then matter."""
        rng = self.rng
        alone = [(timer,) for timer in rng.sample(range(self.timers), self.timers)]
        shapes = [[()]] + [alone[:1]] * (4 if location == 1 else 1) + [alone[:2]] * 3 + [alone[:3]]
        if self.options.joint_guards and self.timers > 1:
            pair = tuple(sorted(alone[0] + alone[1]))
            shapes += [[pair, *alone[2:3]]]
            if self.timers > 2:
                shapes += [[pair, tuple(sorted(alone[1] + alone[2]))]]
        if self.options.choices:
            shapes += [[(), ()], [alone[0], *alone[:2]]]
            shapes += [[(), alone[0]]] * (1 if location == 1 else 6)
        return rng.choice(shapes)

    def edge(self, location, guard, end):
        count = self.rng.choice([1, 1, 1, 2, 2, 3]) if self.options.branching else 1
        ends = [end, self.goal + self.dead_end - end, end]
        return Edge(guard, tuple(self.branch(location, guard, end) for end in ends[:count]))

    def branch(self, location, guard, end):
        rng = self.rng
        drawn = {t for t in range(self.timers) if rng.random() < (0.6 if t in guard else 0.2)}
        if self.loops and rng.random() < 0.3:
            target, drawn = rng.randint(max(1, location - 1), location), set()
        elif self.cyclic and rng.random() < 0.3 and (guard or self.loops):
            target, drawn = rng.randint(1, location), drawn | set(guard)
        elif location == self.inner or rng.random() < 0.2:
            target, drawn = end, set()
        else:
            target = rng.choice([location + 1, rng.randint(location + 1, self.inner)])
        return Branch(target, self.resets(sorted(drawn)), rng.randint(1, 3))

    def resets(self, timers):
        rng = self.rng
        return tuple(
            (timer, self.usual[timer] if rng.random() < 0.75 else rng.choice(self.palette))
            for timer in timers
        )


def _may_be_zero(delay):
    return any(law == Fixed(Fraction(0)) for _, _, law in delay.outcomes())


def _may_loop_at_once(model):
    """Whether there is a cycle on which no timer is both awaited and given a positive delay."""

    def returns(start, location, seen, awaited, drawn):
        for edge in model.edges[location]:
            for branch in [] if edge.rate else edge.branches:
                positive = {timer for timer, delay in branch.resets if not _may_be_zero(delay)}
                both = awaited | set(edge.guard), drawn | positive
                if both[0] & both[1]:
                    continue
                if branch.target == start or (
                    branch.target not in seen
                    and returns(start, branch.target, seen | {branch.target}, *both)
                ):
                    return True
        return False

    return any(returns(start, start, {start}, set(), set()) for start in range(len(model.edges)))


def _may_offer_choice(model):
    """Whether two edges may be enabled at once, judging only by which timers may have expired."""
    pending = [(0, frozenset(range(model.timers)), frozenset())]
    seen = set(pending)
    while pending:
        location, stale, fixed = pending.pop()
        guards = [set(edge.guard) for edge in model.edges[location] if not edge.rate]
        if any(
            a & b or (a | b) <= stale or (a & fixed and b & fixed)
            for index, a in enumerate(guards)
            for b in guards[:index]
        ):
            return True
        watched = {timer for guard in guards if len(guard) == 1 for timer in guard} - fixed
        for edge in model.edges[location]:
            waits = edge.rate or edge.guard
            after = (
                stale | set(edge.guard) | (set(range(model.timers)) - watched if waits else set())
            )
            for branch in edge.branches:
                drawn = dict(branch.resets)
                state = (
                    branch.target,
                    after.difference(drawn) | {t for t in drawn if _may_be_zero(drawn[t])},
                    fixed.difference(drawn) | {t for t in drawn if drawn[t].name == "Fixed"},
                )
                if state not in seen:
                    seen.add(state)
                    pending.append(state)
    return False
