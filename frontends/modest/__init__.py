"""The Modest language: text to a network, and back."""

from .reader import read, read_property
from .writer import write

__all__ = ["read", "read_property", "write"]
