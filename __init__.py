"""Sojourn: proven bounds for stochastic automata.

The names listed in `__all__` are the public API; everything else may change.
"""

from .api.checking import check
from .api.converting import convert
from .api.exporting import export
from .api.linting import lint
from .api.model import Model, load, loads
from .api.results import Failure, Interrupted, Result, Results
from .api.session import InternalError, Progress
from .api.simulating import simulate
from .core.errors import (
    Diagnostic,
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
    "export",
    "languages",
    "lint",
    "load",
    "loads",
    "simulate",
]
