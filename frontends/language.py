"""How a package in `frontends/` describes itself: as `LANGUAGE`, in its `__init__.py`.

Even `--help` imports every description. So its functions import their work when they are called.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..core.errors import Warn
    from ..core.network import Network
    from ..core.source import Source


class Likeness(IntEnum):
    """How much a text looks like a language. Only `CERTAIN` overrules a file's extension."""

    NONE = 0
    POSSIBLE = 1
    LIKELY = 2
    CERTAIN = 3


class Target(NamedTuple):
    """A value of `convert --to`. It is the default for an output with one of the `extensions`."""

    name: str
    write: Callable[[Network], str]
    extensions: tuple[str, ...] = ()
    summary: str = ""  # needed only if the name does not say it all


class Language(NamedTuple):
    """`name` is for the argument `language`, and `title` for messages."""

    name: str
    title: str
    extensions: tuple[str, ...]
    recognise: Callable[[str], Likeness]
    read: Callable[[Source, Warn], Network]
    targets: tuple[Target, ...] = ()
