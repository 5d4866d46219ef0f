"""Small random stochastic automata as plain data, for holding the engines against each other.

`generate(seed, Options(...))` gives a `RandomSA`. Its `flat()` and `question()` feed an engine
directly, and `modest()` is the same model as text, with the properties `Min` and `Max`.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from sojourn.core.arrays import enclose
from sojourn.core.distributions.draws import Draw, split
from sojourn.core.distributions.laws import Fixed
from sojourn.core.flat import FlatSA, Question

TIMER_NAMES = "xyzwuv"
PILOT_RUNS = 24
PILOT_STEPS = 60
ATTEMPTS = 200


@dataclass(frozen=True)
class Delay:
    """What a reset draws: a distribution by its JANI name, or "Fixed" with the delay."""

    name: str
    arguments: tuple[Fraction, ...]

    @classmethod
    def of(cls, name, *arguments):
        return cls(name, tuple(Fraction(argument) for argument in arguments))

    def outcomes(self):
        """(low, high, law) for each part of the draw; a negative draw is Fixed(0)."""
        if self.name == "Fixed":
            return [(1.0, 1.0, Fixed(self.arguments[0]))]
        return split(Draw(self.name, self.arguments))

    def sample(self, rng):
        """One draw from a `random.Random`, using none of Sojourn's code."""
        samplers = {
            "Fixed": lambda delay: delay,
            "Uniform": rng.uniform,
            "Exponential": rng.expovariate,
            "Erlang": lambda phases, rate: rng.gammavariate(phases, 1 / rate),
            "Gamma": lambda shape, rate: rng.gammavariate(shape, 1 / rate),
            "Weibull": lambda shape, scale: rng.weibullvariate(scale, shape),
            "LogNormal": rng.lognormvariate,
            "Normal": rng.gauss,
            "Rayleigh": lambda sigma: rng.weibullvariate(sigma * math.sqrt(2), 2),
            "Pareto": lambda scale, shape: scale * rng.paretovariate(shape),
            "Triangular": rng.triangular,
        }
        return samplers[self.name](*map(float, self.arguments))

    def modest(self):
        numbers = ", ".join(map(_decimal, self.arguments))
        return numbers if self.name == "Fixed" else f"{self.name}({numbers})"


@dataclass(frozen=True)
class Branch:
    target: int
    resets: tuple[tuple[int, Delay], ...] = ()  # sorted by timer
    weight: int = 1


@dataclass(frozen=True)
class Edge:
    guard: tuple[int, ...]  # sorted timers; empty for an immediate edge or a rate edge
    branches: tuple[Branch, ...]
    rate: Fraction | None = None

    def probabilities(self):
        total = sum(branch.weight for branch in self.branches)
        return [Fraction(branch.weight, total) for branch in self.branches]


@dataclass(frozen=True)
class RandomSA:
    """Location 0 is the initial one. Goal and avoid locations have no edges."""

    timers: int
    edges: tuple[tuple[Edge, ...], ...]  # by location
    goal: frozenset[int]
    avoid: frozenset[int] = frozenset()
    horizon: Fraction | None = None
    horizon_exclusive: bool = False

    def live(self):
        """By location, the timers that a guard may read before they are reset."""
        live = [set() for _ in self.edges]
        while True:
            before = sum(map(len, live))
            for timers, edges in zip(live, self.edges, strict=True):
                for edge in edges:
                    timers.update(edge.guard)
                    for branch in edge.branches:
                        timers.update(live[branch.target] - dict(branch.resets).keys())
            if sum(map(len, live)) == before:
                return live

    def flat(self):
        laws, guards, resets = {}, {(): 0}, {(): 0}
        edges = [edge for outgoing in self.edges for edge in outgoing]
        branches, branch_start = [], [0]
        for edge in edges:
            for branch, probability in zip(edge.branches, edge.probabilities(), strict=True):
                for low, high, drawn in _joint_outcomes(branch, probability):
                    reset = tuple((timer, laws.setdefault(law, len(laws))) for timer, law in drawn)
                    index = resets.setdefault(reset, len(resets))
                    branches.append((branch.target, index, low, high))
            branch_start.append(len(branches))
        edge_guard = [guards.setdefault(edge.guard, len(guards)) for edge in edges]
        rates = [enclose(edge.rate or Fraction(0)) for edge in edges]
        locations = range(len(self.edges))
        return FlatSA(
            timers=tuple(TIMER_NAMES[: self.timers]),
            laws=tuple(laws),
            guards=tuple(guards),
            resets=tuple(resets),
            edge_start=np.cumsum([0, *map(len, self.edges)], dtype=np.int32),
            edge_guard=np.array(edge_guard, np.int32),
            edge_rate=np.arange(len(edges), dtype=np.int32),
            rate_low=np.array([low for low, _ in rates], np.float64),
            rate_high=np.array([high for _, high in rates], np.float64),
            branch_start=np.array(branch_start, np.int32),
            branch_target=np.array([branch[0] for branch in branches], np.int32),
            branch_reset=np.array([branch[1] for branch in branches], np.int32),
            branch_weight=np.arange(len(branches), dtype=np.int32),
            weight_low=np.array([branch[2] for branch in branches], np.float64),
            weight_high=np.array([branch[3] for branch in branches], np.float64),
            goal=np.array([location in self.goal for location in locations]),
            avoid=np.array([location in self.avoid for location in locations]),
            live=np.array(
                [[timer in live for timer in range(self.timers)] for live in self.live()], np.bool_
            ),
            valuation=lambda location: {"at": location},
        )

    def question(self, maximise=True):
        return Question(self.flat(), maximise, self.horizon, self.horizon_exclusive)

    def modest(self):
        def among(locations):
            return " || ".join(f"at == {location}" for location in sorted(locations)) or "false"

        bound = ""
        if self.horizon is not None:
            bound = f"[T{'<' if self.horizon_exclusive else '<='}{_decimal(self.horizon)}]"
        path = f"!({among(self.avoid)}) U" if self.avoid else "<>"
        formula = f"{path}{bound} ({among(self.goal)})"
        lines = ['option "sa";']
        lines += [f"timer {name};" for name in TIMER_NAMES[: self.timers]]
        lines += [f"int(0..{len(self.edges) - 1}) at;"]
        lines += [f"property Min = Pmin({formula});", f"property Max = Pmax({formula});", "do {"]
        for location, edges in enumerate(self.edges):
            lines += [_edge_text(location, edge) for edge in edges]
        return "\n".join([*lines, "}", ""])

    def run(self, rng, steps=PILOT_STEPS):
        """Whether one run with uniformly random choices reaches the goal; None if cut short."""
        location, now, due = 0, 0.0, [0.0] * self.timers
        for _ in range(steps):
            if location in self.goal or not self.edges[location]:
                return location in self.goal
            times = [
                now + rng.expovariate(edge.rate)
                if edge.rate
                else max([now, *(due[timer] for timer in edge.guard)])
                for edge in self.edges[location]
            ]
            now = min(times)
            if self.horizon is not None and (
                now >= self.horizon if self.horizon_exclusive else now > self.horizon
            ):
                return False
            first = [e for e, time in zip(self.edges[location], times, strict=True) if time == now]
            branches = rng.choice(first).branches
            (branch,) = rng.choices(branches, [branch.weight for branch in branches])
            for timer, delay in branch.resets:
                due[timer] = now + delay.sample(rng)
            location = branch.target
        return None


def _decimal(number):
    """Exact, since all numbers here are dyadic."""
    return str(number) if number.denominator == 1 else repr(float(number))


def _edge_text(location, edge):
    conditions = [f"at == {location}", *(f"{TIMER_NAMES[timer]} <= 0" for timer in edge.guard)]
    blocks = []
    for branch in edge.branches:
        resets = [f"{TIMER_NAMES[timer]} = {delay.modest()}" for timer, delay in branch.resets]
        blocks.append("{= " + ", ".join([f"at = {branch.target}", *resets]) + " =}")
    weighted = (f":{b.weight}: {block}" for b, block in zip(edge.branches, blocks, strict=True))
    step = blocks[0] if len(blocks) == 1 else "palt { " + " ".join(weighted) + " }"
    rate = f"rate({_decimal(edge.rate)}) " if edge.rate else ""
    return f":: when({' && '.join(conditions)}) {rate}{step}"


def _joint_outcomes(branch, probability):
    joint = [(*enclose(probability), ())]
    for timer, delay in branch.resets:
        joint = [
            (
                enclose(Fraction(low) * Fraction(part_low))[0],
                enclose(Fraction(high) * Fraction(part_high))[1],
                (*drawn, (timer, law)),
            )
            for low, high, drawn in joint
            for part_low, part_high, law in delay.outcomes()
        ]
    return joint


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
        return RandomSA(self.timers, tuple(edges), goal, avoid, horizon, exclusive)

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
