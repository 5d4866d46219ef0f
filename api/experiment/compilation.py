"""Shows the one-time compilation of kernels as progress, and keeps it out of the time limit."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from ...core.kernel import watched_by
from ..session import Session


@dataclass(eq=False)
class _Watcher:
    session: Session

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        session = self.session
        stage = session.progress.stage
        session.compiling = True
        session.report(stage="compiling (only on first use)")
        try:
            with session.budget.clock.paused() if session.budget else contextlib.nullcontext():
                yield
        finally:
            session.compiling = False
            session.report(stage=stage)

    def poll(self) -> None:
        if self.session.interrupted:
            raise KeyboardInterrupt


def watching_compilation(session: Session) -> contextlib.AbstractContextManager[None]:
    return watched_by(_Watcher(session))
