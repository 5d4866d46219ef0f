"""The distributions of real numbers. To add one, add a class here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from .enclosure import (
    SHAPE_RANGE,
    Enclosure,
    beta_tail,
    constant,
    exponential_tail,
    gamma_tail,
    mirrored,
    normal_tail,
    odds_tail,
    pi,
)
from .family import ContinuousFamily, Exact, Support, show
from .late import np, special

if TYPE_CHECKING:
    from numpy.random import Generator

    from ..arrays import Floats

Enclosed = Sequence[Enclosure]
Rounded = Sequence[float]


def _hazard(q: Floats, upper: bool) -> Floats:
    return -np.log(q) if upper else -np.log1p(-q)


def _normal_quantile(q: Floats, upper: bool) -> Floats:
    return -special.ndtri(q) if upper else special.ndtri(q)


def _gamma_quantile(shape: float, q: Floats, upper: bool) -> Floats:
    inverse = special.gammainccinv if upper else special.gammaincinv
    return np.asarray(inverse(shape, q), np.float64)


def _beta_quantile(a: float, b: float, q: Floats, upper: bool) -> Floats:
    return special.betainccinv(a, b, q) if upper else special.betaincinv(a, b, q)


def _half(value: Enclosure) -> Enclosure:
    return Enclosure(value.low / 2, value.high / 2)


class _OnTheLine(ContinuousFamily):
    def support(self, p: Exact) -> Support:
        return None, None


class _Shaped(ContinuousFamily):
    """A family that rests on the incomplete gamma or beta function."""

    shapes = slice(0, 1)  # the parameters that become that function's shapes

    def obstacle(self, p: Exact) -> str | None:
        least, most = SHAPE_RANGE
        for name, value in zip(self.parameters[self.shapes], p[self.shapes], strict=True):
            if not least <= value <= most:
                return f"its {name} must be between {show(least)} and {show(most)}"
        return None


class Uniform(ContinuousFamily):
    parameters = ("lower bound", "upper bound")
    aliases = ("Uni",)
    flat = True

    def fault(self, p: Exact) -> str | None:
        return "the lower bound exceeds the upper bound" if p[0] > p[1] else None

    def support(self, p: Exact) -> Support:
        return p[0], p[1]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        start, end = p
        return (end - x if upper else x - start) / (end - start)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        start, end = p
        return end - q * (end - start) if upper else start + q * (end - start)


class Exponential(ContinuousFamily):
    parameters = positive = ("rate",)
    aliases = ("Exp",)

    def rate(self, p: Exact) -> Fraction | None:
        return p[0]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return exponential_tail(x * p[0], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return _hazard(q, upper) / p[0]

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.exponential(1 / p[0], count)


class Gamma(_Shaped):
    parameters = positive = ("shape", "rate")

    def rate(self, p: Exact) -> Fraction | None:
        return p[1] if p[0] == 1 else None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return gamma_tail(p[0], x * p[1], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return _gamma_quantile(p[0], q, upper) / p[1]

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.gamma(p[0], 1 / p[1], count)


class Erlang(Gamma):
    parameters = positive = ("number of phases", "rate")
    whole = parameters[:1]


class Weibull(ContinuousFamily):
    parameters = positive = ("shape", "scale")

    def rate(self, p: Exact) -> Fraction | None:
        return Fraction(1) / p[1] if p[0] == 1 else None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return exponential_tail((x / p[1]) ** p[0], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return _hazard(q, upper) ** (1 / p[0]) * p[1]


class Normal(_OnTheLine):
    parameters = ("mean", "standard deviation")
    positive = parameters[1:]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return normal_tail((x - p[0]) / p[1], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return _normal_quantile(q, upper) * p[1] + p[0]

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.normal(p[0], p[1], count)


class LogNormal(ContinuousFamily):
    """The parameters are those of the logarithm."""

    parameters = ("mean", "standard deviation")
    positive = parameters[1:]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return normal_tail((x.log() - p[0]) / p[1], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return np.exp(_normal_quantile(q, upper) * p[1] + p[0])

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.lognormal(p[0], p[1], count)


class FoldedNormal(ContinuousFamily):
    """The parameters are those before folding."""

    parameters = ("mean", "standard deviation")
    positive = parameters[1:]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        reach, centre = x.clip(0) / p[1], abs(p[0]) / p[1]
        near, far = reach - centre, reach + centre
        if upper:
            return normal_tail(near, True) + normal_tail(far, True)
        # The difference cancels close to 0, where width times density is the better bound.
        distance = Enclosure((-near).low, far.high)
        density = exponential_tail(_half(distance.square()), True) / _half(pi()).through(np.sqrt)
        return (normal_tail(near, False) - normal_tail(far, True)).intersect(reach * density)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        centre = abs(p[0]) / p[1]
        low, high = np.full(np.shape(q), 1e-300), np.full(np.shape(q), centre + 40)
        for _ in range(64):
            middle = np.sqrt(low) * np.sqrt(high)
            mirror = special.ndtr(-middle - centre)
            if upper:
                short = special.ndtr(centre - middle) + mirror > q
            else:
                short = special.ndtr(middle - centre) - mirror < q
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray(high * p[1], np.float64)

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return np.abs(rng.normal(p[0], p[1], count))


class Rayleigh(ContinuousFamily):
    parameters = positive = ("scale",)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return exponential_tail(_half((x / p[0]).square()), upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return np.sqrt(2 * _hazard(q, upper)) * p[0]


class Pareto(ContinuousFamily):
    parameters = positive = ("scale", "shape")

    def support(self, p: Exact) -> Support:
        return p[0], None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return exponential_tail((x / p[0]).log() * p[1], upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return np.exp(_hazard(q, upper) / p[1]) * p[0]


class Triangular(ContinuousFamily):
    parameters = ("lower bound", "upper bound", "mode")

    def fault(self, p: Exact) -> str | None:
        return None if p[0] <= p[2] <= p[1] else "the mode (last) must lie between the bounds"

    def support(self, p: Exact) -> Support:
        return p[0], p[1]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        start, end, mode = (-p[1], -p[0], -p[2]) if upper else p
        x = -x if upper else x
        rising = ((x - start) / (mode - start)).clip(0, 1)
        falling = ((x - mode) / (end - mode)).clip(0, 1)
        before = rising.square() * (mode - start)
        after = falling * (constant(2) - falling) * (end - mode)
        return (before + after) / (end - start)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        if upper:
            return -self.quantile(q, False, (-p[1], -p[0], -p[2]))
        start, end, mode = p
        return np.where(
            q * (end - start) < mode - start,
            start + np.sqrt(q * (end - start) * (mode - start)),
            end - np.sqrt((1 - q) * (end - start) * (end - mode)),
        )


class Beta(_Shaped):
    parameters = positive = ("alpha", "beta")
    shapes = slice(0, 2)

    def support(self, p: Exact) -> Support:
        return Fraction(0), Fraction(1)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return beta_tail(p[0], p[1], x, constant(1) - x, upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return _beta_quantile(p[0], p[1], q, upper)

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.beta(p[0], p[1], count)


class InverseGamma(_Shaped):
    parameters = positive = ("shape", "scale")

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return gamma_tail(p[0], p[1] / x, not upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return p[1] / _gamma_quantile(p[0], q, not upper)

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return p[1] / rng.standard_gamma(p[0], count)


class Cauchy(_OnTheLine):
    parameters = ("location", "scale")
    positive = parameters[1:]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        z = (x - p[0]) / p[1]
        return (-z if upper else z).through(lambda end: np.arctan2(1.0, -end)) / pi()

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return (p[1] if upper else -p[1]) / np.tan(math.pi * q) + p[0]


class Laplace(_OnTheLine):
    parameters = ("location", "scale")
    positive = parameters[1:]

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return mirrored((x - p[0]) / p[1], upper, lambda z: _half(exponential_tail(z, True)))

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        z = np.where(q < 0.5, np.log(2 * q), -np.log(2 - 2 * q))
        return (-z if upper else z) * p[1] + p[0]


class ChiSquared(_Shaped):
    parameters = positive = ("degrees of freedom",)

    def rate(self, p: Exact) -> Fraction | None:
        return Fraction(1, 2) if p[0] == 2 else None

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return gamma_tail(_half(p[0]), x / constant(2), upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return 2 * _gamma_quantile(p[0] / 2, q, upper)

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.chisquare(p[0], count)


class Chi(_Shaped):
    parameters = positive = ("degrees of freedom",)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return gamma_tail(_half(p[0]), x.square() / constant(2), upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        return np.sqrt(2 * _gamma_quantile(p[0] / 2, q, upper))

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return np.sqrt(rng.chisquare(p[0], count))


class FisherSnedecor(_Shaped):
    parameters = positive = ("first degrees of freedom", "second degrees of freedom")
    shapes = slice(0, 2)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        return odds_tail(_half(p[0]), _half(p[1]), x * (p[0] / p[1]), upper)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        a, b = p[0] / 2, p[1] / 2
        return _beta_quantile(a, b, q, upper) / _beta_quantile(b, a, q, not upper) * (b / a)

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.f(p[0], p[1], count)


class StudentT(_OnTheLine, _Shaped):
    parameters = ("location", "scale", "degrees of freedom")
    positive = parameters[1:]
    shapes = slice(2, 3)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        def beyond(z: Enclosure) -> Enclosure:
            return _half(odds_tail(constant(0.5), _half(p[2]), z.square() / p[2], True))

        return mirrored((x - p[0]) / p[1], upper, beyond)

    def quantile(self, q: Floats, upper: bool, p: Rounded) -> Floats:
        distance = np.abs(special.stdtrit(p[2], q))
        return np.where((q < 0.5) == upper, distance, -distance) * p[1] + p[0]

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        return rng.standard_t(p[2], count) * p[1] + p[0]


class Stable(_OnTheLine):
    """In the parameterisation whose location is the mean, where there is one."""

    parameters = ("stability", "skewness", "scale", "location")
    positive = ("stability", "scale")

    def fault(self, p: Exact) -> str | None:
        if p[0] > 2:
            return "the stability exceeds 2"
        return "the skewness must be between -1 and 1" if abs(p[1]) > 1 else None

    def obstacle(self, p: Exact) -> str | None:
        return "its distribution function has no closed form"

    def draw(self, rng: Generator, count: int, p: Rounded) -> Floats:
        """The method of Chambers, Mallows and Stuck."""
        alpha, beta, scale, location = p
        right = math.pi / 2
        angle, wait = rng.uniform(-right, right, count), rng.standard_exponential(count)
        z: Floats
        if alpha == 1:
            arm = right + beta * angle
            z = (arm * np.tan(angle) - beta * np.log(right * wait * np.cos(angle) / arm)) / right
            return (z + beta * math.log(scale) / right) * scale + location
        skew = beta * math.tan(right * alpha)
        turned = alpha * angle + math.atan(skew)
        z = np.sin(turned) * (math.hypot(1, skew) / np.cos(angle)) ** (1 / alpha)
        z *= (np.cos(angle - turned) / wait) ** (1 / alpha - 1)
        return z * scale + location
