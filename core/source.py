"""Where a piece of a model came from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

_EXCERPT_WIDTH = 100


@dataclass(frozen=True, slots=True)
class Source:
    """A model's decoded text, under the name by which the user knows it."""

    name: str
    text: str = field(default="", repr=False, compare=False)

    def line(self, number: int) -> str:
        lines = self.text.split("\n", number)
        return lines[number - 1] if 0 < number <= len(lines) else ""

    def position_at(self, offset: int, length: int = 1) -> Position:
        line = self.text.count("\n", 0, offset) + 1
        return Position(self, line, offset - self.text.rfind("\n", 0, offset), length)


class Position(NamedTuple):
    """A line and column (both from 1) in a text, or a path in a JSON document."""

    source: Source
    line: int = 0
    column: int = 0
    length: int = 1
    path: str = ""

    def __str__(self) -> str:
        place = f"{self.source.name}:{self.line}:{self.column}" if self.line else self.source.name
        return f"{place}: {self.path}" if self.path else place

    def excerpt(self) -> str:
        """The source line with carets under this position; empty for a JSON path."""
        text = self.source.line(self.line).replace("\t", " ").rstrip()
        if not text:
            return ""
        start = 0 if self.column < _EXCERPT_WIDTH else self.column - _EXCERPT_WIDTH // 2
        end = start + _EXCERPT_WIDTH + 20
        shown = "".join(c if c.isprintable() else "?" for c in text[start:end])
        indent = self.column - 1 - start
        carets = "^" * max(1, min(self.length, len(shown) - indent))
        return f"    {shown}\n    {' ' * indent}{carets}"
