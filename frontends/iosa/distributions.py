"""FIG's distributions in JANI's terms."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...core.distributions.catalogue import sample
from ...core.errors import ModelError
from ...core.evaluation.folding import fold
from ...core.expressions import Expression, literal
from ...core.operators import operation
from ...core.source import Position
from ...core.types import INT
from .. import fig_distributions

PARAMETERS = {
    "uniform": ("lower", "upper"),
    "exponential": ("rate",),
    "erlang": ("phases", "rate"),
    "gamma": ("shape", "scale"),
    "weibull": ("shape", "scale"),
    "rayleigh": ("sigma",),
    "normal": ("mean", "deviation"),
    "lognormal": ("mean", "deviation"),
    "hyperexponential2": ("probability", "rate1", "rate2"),
    "dirac": ("delay",),
}
_LEAST_NORMAL = Fraction(1, 10**6)


def delay(name: str, arguments: Sequence[Expression], position: Position) -> Expression:
    if len(arguments) != len(PARAMETERS[name]):
        message = f"{name} takes {len(PARAMETERS[name])} argument(s), not {len(arguments)}"
        raise ModelError(message, position, f"write {name}({', '.join(PARAMETERS[name])})")
    first, last = arguments[0], arguments[-1]
    match name:
        case "dirac":
            return fig_distributions.draw("Dirac", arguments, position)
        case "hyperexponential2":
            return fig_distributions.draw("Hyper-Exponential-2", arguments, position)
        case "normal":
            draw = sample("Normal", arguments, position)
            return operation("max", literal(_LEAST_NORMAL), draw, position=position)
        case "gamma":
            rate = operation("/", literal(1), last, position=last.position)
            return sample("Gamma", [first, rate], position)
        case "erlang" if first.type != INT:
            halfway = operation("+", first, literal(Fraction(1, 2)))
            phases = fold(operation("floor", halfway, position=first.position))
            return sample("Erlang", [phases, last], position)
    return sample("LogNormal" if name == "lognormal" else name.capitalize(), arguments, position)
