"""Modest: text to a `Network` and back. It is also the notation for properties and drawings.

`reader` takes a text through `syntax/`, `checking/` and `building/`. `writing/` is the way back.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..language import Language, Likeness, Target

if TYPE_CHECKING:
    from ...core.errors import Warn
    from ...core.expressions import Expression
    from ...core.network import Network
    from ...core.properties import Property
    from ...core.source import Source


def recognise(text: str) -> Likeness:
    """No word is in every Modest model, so this takes whatever no other language claims."""
    return Likeness.POSSIBLE


def read(source: Source, warn: Warn) -> Network:
    from .reader import read_model

    return read_model(source, warn)


def read_property(source: Source, network: Network, name: str) -> Property:
    from .reader import read_formula

    return read_formula(source, network, name)


def write(network: Network) -> str:
    from .writing.model import write_model

    return write_model(network)


def expression_printer(network: Network) -> Callable[[Expression], str]:
    from .writing.expressions import ExpressionWriter
    from .writing.spelling import Spelling

    return ExpressionWriter(Spelling(network)).text


_EXTENSIONS = (".modest",)
_TARGETS = (Target("modest", write, _EXTENSIONS),)
LANGUAGE = Language("modest", "Modest", _EXTENSIONS, recognise, read, _TARGETS)
