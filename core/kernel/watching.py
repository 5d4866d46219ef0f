"""Tells whoever wants to know when the compiler runs."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Protocol


class Watcher(Protocol):
    def compiling(self) -> contextlib.AbstractContextManager[None]:
        """Entered for as long as one kernel is compiled."""

    def poll(self) -> None:
        """Called between the compiler's passes, where an exception can safely end it."""


_watchers: list[Watcher] = []


@contextlib.contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for watcher in tuple(_watchers):
            stack.enter_context(watcher.compiling())
        yield


def poll() -> None:
    for watcher in tuple(_watchers):
        watcher.poll()
