"""Sojourn: proven bounds for stochastic automata.

The names listed in `__all__` are the public API; everything else may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api.checking import check
    from .api.converting import convert
    from .api.exporting import export
    from .api.linting import lint
    from .api.model import Model, load, loads
    from .api.results import Failure, Interrupted, Result, Results
    from .api.session import Progress
    from .api.simulating import simulate
    from .backends.catalogue import engines
    from .core.errors import (
        Diagnostic,
        InternalError,
        LimitError,
        ModelError,
        SojournError,
        UnsupportedError,
        UsageError,
    )
    from .frontends.catalogue import languages

__version__ = "0.1.0"

__all__ = [
    "Diagnostic",
    "Failure",
    "InternalError",
    "Interrupted",
    "LimitError",
    "Model",
    "ModelError",
    "Progress",
    "Result",
    "Results",
    "SojournError",
    "UnsupportedError",
    "UsageError",
    "check",
    "convert",
    "engines",
    "export",
    "languages",
    "lint",
    "load",
    "loads",
    "simulate",
]

# Each name is imported on first use, so that a command waits only for what it needs.
_HOMES = {
    ".api.checking": "check",
    ".api.converting": "convert",
    ".api.exporting": "export",
    ".api.linting": "lint",
    ".api.model": "Model load loads",
    ".api.results": "Failure Interrupted Result Results",
    ".api.session": "Progress",
    ".api.simulating": "simulate",
    ".backends.catalogue": "engines",
    ".core.errors": "Diagnostic InternalError LimitError ModelError SojournError"
    " UnsupportedError UsageError",
    ".frontends.catalogue": "languages",
}

if not TYPE_CHECKING:  # a type checker should still reject a misspelt name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(home, __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
