"""What a distribution has to say about itself. Each subclass is the one definition of a family."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from ..errors import UnsupportedError

if TYPE_CHECKING:
    from numpy.random import Generator

    from ..arrays import Floats
    from .enclosure import Enclosure

Exact = Sequence[Fraction]
Support = tuple[Fraction | None, Fraction | None]  # None is an infinite end

# Products and quotients of two parameters must stay within the range of floats.
_LARGEST_PARAMETER = Fraction(10**150)


def show(number: Fraction) -> str:
    """A number as a person would write it."""
    return f"{Decimal(number.numerator) / Decimal(number.denominator):.12g}"


class Distribution:
    """Names and parameter order are JANI's."""

    parameters: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    discrete = False
    finite = False  # it has finitely many outcomes

    # The parameters that have to meet each of the common conditions.
    positive: tuple[str, ...] = ()
    whole: tuple[str, ...] = ()
    probabilities: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return type(self).__name__

    def problem(self, arguments: Exact) -> str | None:
        """Why the arguments are invalid, if they are."""
        for parameter, value in zip(self.parameters, arguments, strict=True):
            if need := self._unmet(parameter, Fraction(value)):
                return f"the {parameter} of {self.name} must be {need}, but is {show(value)}"
        if fault := self.fault(arguments):
            return f"{self.describe(arguments)} is invalid: {fault}"
        return None

    def _unmet(self, parameter: str, value: Fraction) -> str | None:
        if parameter in self.positive and value <= 0:
            return "positive"
        if parameter in self.whole and value.denominator != 1:
            return "a whole number"
        if parameter in self.probabilities and not 0 <= value <= 1:
            return "between 0 and 1"
        if value and not 1 / _LARGEST_PARAMETER <= abs(value) <= _LARGEST_PARAMETER:
            return "between 1e-150 and 1e150 in size"
        return None

    def fault(self, p: Exact) -> str | None:
        """The conditions that only this family has."""
        return None

    def describe(self, arguments: Exact) -> str:
        return f"{self.name}({', '.join(map(show, arguments))})"


class ContinuousFamily(Distribution):
    """`p` holds the parameters: exact, enclosed or rounded, as each method needs them."""

    flat = False  # the density is constant on the support

    def support(self, p: Exact) -> Support:
        return Fraction(0), None

    def rate(self, p: Exact) -> Fraction | None:
        """The rate, if these parameters make it an exponential distribution."""
        return None

    def obstacle(self, p: Exact) -> str | None:
        """Why `tail` has no proven error bound for these parameters, if it has none."""
        return None

    def tail(self, x: Enclosure, upper: bool, p: Sequence[Enclosure]) -> Enclosure:
        """The probability above x if `upper`, else below. It may stray beyond [0, 1]."""
        raise UnsupportedError(f"the distribution function of {self.name} is not available")

    def quantile(self, q: Floats, upper: bool, p: Sequence[float]) -> Floats:
        """The approximate inverse of `tail`."""
        raise UnsupportedError(f"the quantiles of {self.name} are not available")

    def draw(self, rng: Generator, count: int, p: Sequence[float]) -> Floats:
        return self.quantile(1 - rng.random(count), True, p)


class DiscreteFamily(Distribution):
    """Consecutive whole numbers, given by how much likelier each is than the one before."""

    discrete = True

    def span(self, p: Exact) -> tuple[int, int | None]:
        """The first and last outcome of positive probability; None if there is no last."""
        raise NotImplementedError

    def ratio(self, k: int, p: Sequence[Decimal]) -> Decimal:
        """P(k + 1) / P(k)."""
        raise NotImplementedError

    def exact_probability(self, k: int, p: Exact) -> Fraction | None:
        """P(k), where it is cheap to give exactly."""
        return None
