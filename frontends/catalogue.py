"""Finds the languages, and picks the one for a text and the target for an output."""

from __future__ import annotations

from pathlib import PurePath

from ..core.discovery import packages_in
from ..core.errors import ModelError, UsageError, listing
from ..core.source import Position, Source
from .language import Language, Likeness, Target

_PRISM_EXTENSIONS = frozenset({".prism", ".pm", ".nm", ".sm"})


def languages() -> tuple[Language, ...]:
    """The languages that Sojourn reads, each with the `targets` that `convert` can write."""
    return tuple(package.LANGUAGE for package in packages_in(__package__))


def language_named(name: str) -> Language:
    known = {language.name: language for language in languages()}
    if name not in known:
        raise UsageError(f"unknown language '{name}'", hint=f"use {listing(known, 'or')}")
    return known[name]


def language_of(source: Source) -> Language:
    """By the extension, unless the content is certainly another's or no language has it."""
    likeness = {language: language.recognise(source.text) for language in languages()}
    likeliest = max(likeness, key=likeness.__getitem__)
    if likeness[likeliest] == Likeness.CERTAIN:
        return likeliest
    extension = PurePath(source.name.lower().removesuffix(".gz").removesuffix(".txt")).suffix
    if claiming := [language for language in likeness if extension in language.extensions]:
        return max(claiming, key=likeness.__getitem__)
    if extension in _PRISM_EXTENSIONS:
        titles = listing((language.title for language in likeness), "and")
        message = f"this looks like a PRISM model; Sojourn reads {titles}"
        raise ModelError(message, Position(source), "convert it to JANI first")
    return likeliest


def target_for(name: str | None, extension: str) -> Target:
    """The target of this name, or else the one for an output with this extension."""
    targets = [target for language in languages() for target in language.targets]
    for target in targets:
        if target.name == name if name else extension.lower() in target.extensions:
            return target
    names = listing((target.name for target in targets), "or")
    endings = listing((target.extensions[0] for target in targets if target.extensions), "or")
    problem = f"cannot convert to '{name}'" if name else "it is not clear what to convert to"
    raise UsageError(problem, hint=f"give --to {names}, or an output that ends in {endings}")
