"""Lark grammars and the JSON Schema for JANI."""

from pathlib import Path

FOLDER = Path(__file__).parent
