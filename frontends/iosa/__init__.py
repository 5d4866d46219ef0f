"""IOSA, the language of the FIG simulator: text to a `Network`."""

from .reader import read

__all__ = ["read"]
