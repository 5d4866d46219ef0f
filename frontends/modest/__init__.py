"""The Modest language: text to a network, and back."""

from .reader import read, read_property

__all__ = ["read", "read_property"]
