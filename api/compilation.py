"""Shows numba's one-time compilation as progress, and keeps it out of the time limit."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from numba.core import event

from .session import Session


class _Watcher(event.Listener):  # type: ignore[misc]
    def __init__(self, session: Session) -> None:
        self._session = session
        self._depth = 0  # a kernel's callees are compiled within its own compilation
        self._started = 0.0
        self._stage = ""

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:run_pass":
            if self._session.interrupted:
                raise KeyboardInterrupt
            return
        self._depth += 1
        if self._depth == 1:
            self._started, self._stage = time.monotonic(), self._session.progress.stage
            self._session.compiling = True
            self._session.report(stage="compiling (only on first use)")

    def on_end(self, happening: Any) -> None:
        if happening.kind == "numba:run_pass" or not self._depth:
            return
        self._depth -= 1
        if self._depth == 0:
            seconds = time.monotonic() - self._started
            self._session.compile_seconds += seconds
            if self._session.budget:
                self._session.budget.postpone(seconds)
            self._session.compiling = False
            self._session.report(stage=self._stage)


@contextlib.contextmanager
def watching_compilation(session: Session) -> Iterator[None]:
    watcher = _Watcher(session)
    with (
        event.install_listener("numba:compile", watcher),
        event.install_listener("numba:run_pass", watcher),
    ):
        yield
