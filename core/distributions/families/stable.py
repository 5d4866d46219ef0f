"""The stable distribution, in the parameterisation whose location is the mean if it has one."""

from __future__ import annotations

import math

from ..family import ContinuousFamily, Exact, Rounded, Support
from ..late import Floats, Generator, np


class Stable(ContinuousFamily):
    parameters = ("stability", "skewness", "scale", "location")
    positive = ("stability", "scale")
    example = (1.5, 0.5, 1, 2)

    def support(self, p: Exact) -> Support:
        return None, None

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
