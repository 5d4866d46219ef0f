"""The sum of some exponential delays of one rate."""

from __future__ import annotations

from .gamma import Gamma


class Erlang(Gamma):
    parameters = positive = ("number of phases", "rate")
    whole = parameters[:1]
    shapes = parameters[:1]
    example = (3, 2)
