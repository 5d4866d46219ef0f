"""The distributions of whole numbers."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from .family import DiscreteFamily, Exact


class DiscreteUniform(DiscreteFamily):
    parameters = whole = ("lower bound", "upper bound")
    finite = True

    def fault(self, p: Exact) -> str | None:
        return "the lower bound exceeds the upper bound" if p[0] > p[1] else None

    def span(self, p: Exact) -> tuple[int, int | None]:
        return int(p[0]), int(p[1])

    def exact_probability(self, k: int, p: Exact) -> Fraction | None:
        return Fraction(1, int(p[1] - p[0]) + 1)


class Bernoulli(DiscreteFamily):
    parameters = probabilities = ("probability",)
    finite = True

    def span(self, p: Exact) -> tuple[int, int | None]:
        return int(p[0] == 1), int(p[0] > 0)

    def exact_probability(self, k: int, p: Exact) -> Fraction | None:
        return Fraction(p[0] if k else 1 - p[0])


class Binomial(DiscreteFamily):
    parameters = ("probability", "number of trials")
    probabilities, whole = parameters[:1], parameters[1:]
    finite = True

    def fault(self, p: Exact) -> str | None:
        return "the number of trials is negative" if p[1] < 0 else None

    def span(self, p: Exact) -> tuple[int, int | None]:
        success, trials = p
        return int(trials) if success == 1 else 0, int(trials) if success else 0

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        success, trials = p
        return (trials - k) * success / ((k + 1) * (1 - success))


class NegativeBinomial(DiscreteFamily):
    """The successes before the given number of failures."""

    parameters = ("probability", "number of failures")
    probabilities, positive = parameters[:1], parameters[1:]

    def fault(self, p: Exact) -> str | None:
        return "with probability 1 there is never a failure" if p[0] == 1 else None

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 0, None if p[0] else 0

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        success, failures = p
        return success * (k + failures) / (k + 1)


class Poisson(DiscreteFamily):
    parameters = positive = ("rate",)

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 0, None

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        return p[0] / (k + 1)


class Geometric(DiscreteFamily):
    """The trials up to and including the first success."""

    parameters = positive = probabilities = ("probability",)

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 1, 1 if p[0] == 1 else None

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        return 1 - p[0]


class Hypergeometric(DiscreteFamily):
    parameters = whole = ("population", "number of successes", "number of draws")
    finite = True

    def fault(self, p: Exact) -> str | None:
        fits = all(0 <= count <= p[0] for count in p[1:])
        return None if fits else "successes and draws must be between 0 and the population"

    def span(self, p: Exact) -> tuple[int, int | None]:
        population, successes, draws = map(int, p)
        return max(0, draws + successes - population), min(successes, draws)

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        population, successes, draws = p
        return (successes - k) * (draws - k) / ((k + 1) * (population - successes - draws + k + 1))


class ConwayMaxwellPoisson(DiscreteFamily):
    parameters = ("rate", "decay")
    positive = ("rate",)

    def fault(self, p: Exact) -> str | None:
        rate, decay = p
        if decay < 0:
            return "the decay is negative"
        return "without decay the rate must be below 1" if decay == 0 and rate >= 1 else None

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 0, None

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        rate, decay = p
        return rate / Decimal(k + 1) ** decay


class Zipf(DiscreteFamily):
    parameters = positive = ("exponent", "number of elements")
    whole = parameters[1:]
    aliases = ("ZipF",)
    finite = True

    def span(self, p: Exact) -> tuple[int, int | None]:
        return 1, int(p[1])

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        return (Decimal(k) / (k + 1)) ** p[0]
