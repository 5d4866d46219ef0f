"""Indenting and breaking lines."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

INDENT = "   "
WIDTH = 100


def wrapped(line: str, depth: int = 0) -> list[str]:
    """Indented, and broken at spaces. No token has a space in it."""
    margin = INDENT * depth
    if len(margin) + len(line) <= WIDTH:
        return [margin + line]
    return textwrap.wrap(
        line,
        WIDTH,
        initial_indent=margin,
        subsequent_indent=margin + 2 * INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )


def paragraphs(groups: Iterable[Sequence[str]]) -> list[str]:
    return [line for group in groups if group for line in ("", *group)][1:]
