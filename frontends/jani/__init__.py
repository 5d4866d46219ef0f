"""JANI: JSON text to a `Network` and back."""

from .reader import read

__all__ = ["read"]
