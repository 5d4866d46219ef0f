"""Comments in the style of C, which the textual languages share."""

from __future__ import annotations

import re


def without_comments(text: str) -> str:
    """Each comment becomes as many spaces, so that offsets stay right."""
    return re.sub(r"(?s)//[^\n]*|/\*.*?(?:\*/|\Z)", lambda comment: " " * len(comment[0]), text)
