"""The distributions by name, for front-ends and passes. Importing this does not import numpy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ..discovery import modules_in
from ..errors import ModelError, suggestion
from ..expressions import Expression, Sample
from ..nodes import walk
from ..source import Position
from ..types import INT, REAL, is_numeric
from . import families
from .family import ContinuousFamily, Distribution


def _defined() -> Iterator[Distribution]:
    for module in modules_in(families.__name__):
        for value in vars(module).values():
            own = isinstance(value, type) and value.__module__ == module.__name__
            if own and issubclass(value, Distribution):
                yield value()


def _by_any_name(defined: Iterable[Distribution]) -> dict[str, Distribution]:
    found: dict[str, Distribution] = {}
    for family in defined:
        for name in (family.name, *family.aliases):
            if found.setdefault(name, family) is not family:
                raise TypeError(f"two distributions are named {name}")
    return found


_BY_ANY_NAME = _by_any_name(_defined())
DISTRIBUTIONS = {family.name: family for family in _BY_ANY_NAME.values()}


def find(name: str) -> Distribution | None:
    """The distribution with this name or alias."""
    return _BY_ANY_NAME.get(name)


def continuous_family(name: str) -> ContinuousFamily:
    family = find(name)
    if not isinstance(family, ContinuousFamily):
        raise ModelError(f"'{name}' is not a continuous distribution")
    return family


def sample(name: str, arguments: Sequence[Expression], position: Position | None) -> Sample:
    """A draw from the named distribution, with the number and types of its arguments checked."""
    family = find(name)
    if family is None:
        raise ModelError(f"unknown distribution '{name}'", position, suggestion(name, _BY_ANY_NAME))
    wanted = len(family.parameters)
    if len(arguments) != wanted:
        raise ModelError(
            f"{name} takes {wanted} argument{'s' * (wanted > 1)}, not {len(arguments)}",
            position,
            f"write {name}({', '.join(family.parameters)})",
        )
    for parameter, argument in zip(family.parameters, arguments, strict=True):
        place = argument.position or position
        if not is_numeric(argument.type):
            raise ModelError(
                f"the {parameter} of {name} must be a number, but has type {argument.type}", place
            )
        if any(isinstance(part, Sample) for part in walk(argument)):
            raise ModelError(
                f"the {parameter} of {name} may not itself be drawn from a distribution",
                place,
                "draw it into a variable in an earlier step",
            )
    kind = INT if family.discrete else REAL
    return Sample(family.name, tuple(arguments), type=kind, position=position)
