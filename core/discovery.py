"""Finds what a folder holds, so that adding a distribution, language or engine edits no list."""

from __future__ import annotations

import functools
import importlib
import pkgutil
from collections.abc import Iterable
from types import ModuleType


def modules_in(package: str) -> list[ModuleType]:
    """Imports the files and folders in a package, in the order of their names."""
    return _imported(package, _entries(package))


def packages_in(package: str) -> list[ModuleType]:
    """The same for its folders alone."""
    return _imported(package, (entry for entry in _entries(package) if entry.ispkg))


def _entries(package: str) -> Iterable[pkgutil.ModuleInfo]:
    return _listed(*importlib.import_module(package).__path__)


@functools.cache
def _listed(*folders: str) -> tuple[pkgutil.ModuleInfo, ...]:
    return tuple(pkgutil.iter_modules(folders))


def _imported(package: str, entries: Iterable[pkgutil.ModuleInfo]) -> list[ModuleType]:
    names = sorted(entry.name for entry in entries)
    return [importlib.import_module(f"{package}.{name}") for name in names]
