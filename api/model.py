"""Loading a model in any language."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..core.errors import (
    Diagnostic,
    LimitError,
    ModelError,
    UnsupportedError,
    UsageError,
    suggestion,
)
from ..core.network import Network
from ..core.source import Position, Source
from ..frontends.catalogue import language_named, language_of
from ..frontends.garbage import without_collection
from ..frontends.text import read_source, source_of
from .files import FilePath
from .session import run_deep


@dataclass(frozen=True, eq=False)
class Model:
    """A parsed and type-checked model. `load` and `loads` make one."""

    name: str
    language: str
    warnings: tuple[Diagnostic, ...] = field(repr=False)
    _network: Network = field(repr=False)
    _source: Source = field(repr=False)
    _file: Path | None = field(repr=False)

    @property
    def type(self) -> str:
        """JANI's name for the kind of model: "sa", "sta", "ctmc", "mdp" and so on."""
        return self._network.type

    @property
    def properties(self) -> tuple[str, ...]:
        return tuple(prop.name for prop in self._network.properties)

    @property
    def constants(self) -> tuple[str, ...]:
        return tuple(constant.name for constant in self._network.constants)

    @property
    def open_constants(self) -> tuple[str, ...]:
        """The constants to which the model gives no value."""
        return tuple(c.name for c in self._network.constants if c.value is None)


def load(path: FilePath, *, language: str | None = None) -> Model:
    """Read a model from a file, or from standard input if `path` is "-"."""
    name, warnings = os.fspath(path), list[Diagnostic]()
    if path == "-":
        if sys.stdin is None:
            raise UsageError("standard input is closed")
        source = read_source(sys.stdin.buffer, "<stdin>", warnings.append)
        return _parse(source, language, None, warnings)
    try:
        with open(name, "rb") as stream:
            source = read_source(stream, name, warnings.append)
    except (OSError, ValueError) as error:
        raise _unreadable(name, error) from None
    return _parse(source, language, Path(name).absolute(), warnings)


def loads(text: str, *, language: str | None = None, name: str = "<string>") -> Model:
    """Read a model from its text. Messages call it `name`."""
    return _parse(source_of(text, name), language, None, [])


def as_model(model: Model | FilePath) -> Model:
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise UsageError(f"a model or a path is needed, not a value of type {type(model).__name__}")
    return load(model)


def _unreadable(name: str, error: Exception) -> UsageError:
    if "\n" in name:
        return UsageError("a path is needed, not a model's text", hint="use sojourn.loads for text")
    hint = ""
    if isinstance(error, FileNotFoundError):
        folder = Path(name).parent
        neighbours: Iterable[Path] = folder.glob("*") if folder.is_dir() else ()
        hint = suggestion(Path(name).name, [file.name for file in neighbours])
    reason = str(getattr(error, "strerror", None) or error).lower()
    return UsageError(f"cannot read '{name}': {reason}", hint=hint)


def _parse(
    source: Source, language: str | None, file: Path | None, warnings: list[Diagnostic]
) -> Model:
    chosen = language_named(language) if language else language_of(source)
    try:
        with without_collection():
            network = run_deep(lambda: chosen.read(source, warnings.append))
    except (ModelError, UnsupportedError, LimitError) as error:
        # A warning, such as one on the encoding, may be what explains the error.
        error.diagnostics = tuple(located(d, source) for d in (*error.diagnostics, *warnings))
        raise
    return Model(source.name, chosen.name, tuple(warnings), network, source, file)


def located(diagnostic: Diagnostic, source: Source) -> Diagnostic:
    """The diagnostic, naming at least the file."""
    return diagnostic if diagnostic.position else replace(diagnostic, position=Position(source))
