"""IOSA, the language of the FIG simulator: text to a `Network`."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ..comments import without_comments
from ..language import Language, Likeness

if TYPE_CHECKING:
    from ...core.errors import Warn
    from ...core.network import Network
    from ...core.source import Source


def recognise(text: str) -> Likeness:
    has_module = "endmodule" in text and re.search(r"\bendmodule\b", without_comments(text))
    return Likeness.LIKELY if has_module else Likeness.NONE


def read(source: Source, warn: Warn) -> Network:
    from .reader import read_model

    return read_model(source, warn)


LANGUAGE = Language("iosa", "IOSA", (".sa", ".iosa"), recognise, read)
