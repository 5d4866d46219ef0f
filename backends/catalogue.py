"""Finds the engines, and picks the one that the options ask for."""

from __future__ import annotations

from ..core.discovery import packages_in
from ..core.errors import UsageError, listing
from .engine import Engine, Fineness


def engines() -> tuple[str, ...]:
    """The names that `check` takes as `engine`."""
    return tuple(_by_name())


def _by_name() -> dict[str, Engine]:
    offered = (getattr(package, "ENGINE", None) for package in packages_in(__package__))
    return {engine.name: engine for engine in offered if engine}


def engine_for(name: str, fineness: Fineness) -> Engine:
    known = _by_name()
    if name == "auto" and fineness.fixed:
        name = "grid" if fineness.mass is None else "interval"
    if name not in known:
        raise UsageError(f"there is no engine '{name}'", hint=f"use {listing(known, 'or')}")
    engine = known[name]
    for option, value in fineness._asdict().items():
        if value is not None and option not in engine.options:
            taken = listing((f"--{own}" for own in engine.options), "or") or "no such option"
            raise UsageError(f"the {name} engine takes {taken}, not --{option}")
    return engine
