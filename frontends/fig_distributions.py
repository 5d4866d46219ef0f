"""The distributions that only FIG has. It uses them in IOSA, and in the JANI that it exports."""

from __future__ import annotations

from collections.abc import Sequence

from ..core.distributions.catalogue import sample
from ..core.errors import ModelError
from ..core.expressions import Expression, literal
from ..core.operators import operation
from ..core.source import Position
from ..core.types import is_numeric

# By their names in FIG's JANI. The values are the numbers of arguments.
DISTRIBUTIONS = {"Dirac": 1, "Hyper-Exponential-2": 3}
CURE = "give Sojourn the IOSA source instead"


def draw(name: str, arguments: Sequence[Expression], position: Position | None) -> Expression:
    """One of FIG's own distributions in standard terms."""
    if len(arguments) != DISTRIBUTIONS[name]:
        message = f"{name} takes {DISTRIBUTIONS[name]} argument(s), not {len(arguments)}"
        lost = name != "Dirac" and len(arguments) == 2
        hint = f"FIG's export loses the second rate; add it, or {CURE}" if lost else ""
        raise ModelError(message, position, hint)
    for argument in arguments:
        if not is_numeric(argument.type):
            message = f"{name} needs a number here, but this is of type {argument.type}"
            raise ModelError(message, argument.position)
    if name == "Dirac":
        return arguments[0]
    first = operation("==", sample("Bernoulli", arguments[:1], position), literal(1))
    phases = [sample("Exponential", [rate], position) for rate in arguments[1:]]
    return operation("ite", first, *phases, position=position)
