"""JANI: JSON text to a `Network` and back."""

from .reader import read
from .writer import write

__all__ = ["read", "write"]
