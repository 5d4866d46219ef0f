"""The absolute value of a normal one. The parameters are those before folding."""

from __future__ import annotations

from ..enclosure import Enclosure, half, pi
from ..family import ContinuousFamily, Enclosed, Rounded
from ..late import Floats, Generator, np, special
from ..tails import exponential_tail, normal_tail


class FoldedNormal(ContinuousFamily):
    parameters = ("mean", "standard deviation")
    positive = parameters[1:]
    example = (1, 2)

    def tail(self, x: Enclosure, upper: bool, p: Enclosed) -> Enclosure:
        reach, centre = x.clip(0) / p[1], abs(p[0]) / p[1]
        near, far = reach - centre, reach + centre
        if upper:
            return normal_tail(near, True) + normal_tail(far, True)
        # The difference cancels close to 0, where width times density is the better bound.
        distance = Enclosure((-near).low, far.high)
        density = exponential_tail(half(distance.square()), True) / half(pi()).through(np.sqrt)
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
