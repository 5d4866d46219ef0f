"""JANI: JSON text to a `Network` and back."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ..language import Language, Likeness, Target

if TYPE_CHECKING:
    from ...core.errors import Warn
    from ...core.network import Network
    from ...core.source import Source


def recognise(text: str) -> Likeness:
    return Likeness.CERTAIN if re.match(r'\s*\{\s*["“]', text) else Likeness.NONE


def read(source: Source, warn: Warn) -> Network:
    from .reading.model import read_model

    return read_model(source, warn)


def write(network: Network) -> str:
    from .writing.model import write_model

    return write_model(network)


def write_standard(network: Network) -> str:
    from ...core.passes.pipelines import as_standard_sta

    return write(as_standard_sta(network))


_EXTENSIONS = (".jani", ".json")
_TARGETS = (
    Target("jani", write, _EXTENSIONS),
    Target("sta", write_standard, summary="standard JANI with clocks for timers"),
)
LANGUAGE = Language("jani", "JANI", _EXTENSIONS, recognise, read, _TARGETS)
