"""One call of the API: its deep stack, its Ctrl-C, its progress and its warnings."""

from __future__ import annotations

import contextlib
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from ..core.errors import Diagnostic, LimitError, SojournError
from ..core.expressions import Value
from ..core.limits import MAX_NESTING
from .rounding import constants_text, interval_text

if TYPE_CHECKING:
    from ..core.budget import Budget

Answer = TypeVar("Answer")

_FRAMES = 50 * MAX_NESTING
_STACK_BYTES = 255 * 2**20  # Windows allows no more
_GRACE_SECONDS = 1.5


class InternalError(SojournError):
    """A fault in Sojourn itself. The original exception is its `__cause__`."""

    @classmethod
    def caused_by(cls, error: Exception) -> InternalError:
        hint = "this is a fault in Sojourn; please report it, with SOJOURN_DEBUG=1 for the details"
        return cls(f"internal error ({summary(error)})", hint=hint)


def summary(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What Sojourn is working on, and the bounds that it has so far."""

    stage: str = ""
    property: str = ""
    constants: Mapping[str, Value] = field(default_factory=dict)
    lower: float | None = None
    upper: float | None = None
    experiments_done: int = 0
    experiments: int = 1

    def __str__(self) -> str:
        parts = [
            f"{self.experiments_done}/{self.experiments} done" if self.experiments > 1 else "",
            constants_text(self.constants) if self.experiments > 1 else "",
            self.property,
            ""
            if self.lower is None or self.upper is None
            else interval_text(self.lower, self.upper),
            self.stage,
        ]
        return "".join(c if c.isprintable() else " " for c in "  ".join(filter(None, parts)))


def as_sojourn_error(error: Exception) -> SojournError:
    if isinstance(error, SojournError):
        return error
    result: SojournError
    if isinstance(error, RecursionError):
        result = LimitError(f"the model is nested more deeply than the limit of {MAX_NESTING}")
    elif isinstance(error, MemoryError):
        result = LimitError("the machine ran out of memory")
    else:
        result = InternalError.caused_by(error)
    result.__cause__ = error
    return result


class Session:
    """Runs work on a thread with a large stack, while the caller's thread waits for Ctrl-C."""

    def __init__(self, listener: Callable[[Progress], None] | None = None) -> None:
        self.interrupted = False
        self.compiling = False
        self.compile_seconds = 0.0
        self.progress = Progress()
        self.budget: Budget | None = None
        self._listener = listener
        self._warnings: dict[Diagnostic, None] = {}

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return tuple(self._warnings)

    def warn(self, diagnostic: Diagnostic) -> None:
        self._warnings[diagnostic] = None

    def report(self, **changes: Any) -> None:
        self.progress = replace(self.progress, **changes)
        if self._listener:
            self._listener(self.progress)

    def start_budget(self, seconds: float, memory: float = math.inf) -> Budget:
        from ..core.budget import Budget

        self.budget = Budget(
            time.monotonic() + seconds, memory, lambda stage: self.report(stage=stage), self.warn
        )
        self.budget.interrupted = self.interrupted
        return self.budget

    def stopwatch(self) -> Callable[[], float]:
        """The seconds from now on, without those spent compiling."""
        origin = time.monotonic() - self.compile_seconds
        return lambda: max(0.0, time.monotonic() - self.compile_seconds - origin)

    def interrupt(self) -> None:
        self.interrupted = True
        if self.budget:
            self.budget.interrupted = True

    def run(self, work: Callable[[], Answer], grace: float = _GRACE_SECONDS) -> Answer:
        """After Ctrl-C the work has `grace` seconds to end by itself, then is interrupted."""
        answers: list[Answer] = []
        errors: list[BaseException] = []
        ended = threading.Event()

        def attempt() -> None:
            try:
                answers.append(work())
            except Exception as error:
                errors.append(as_sojourn_error(error))
            except BaseException as error:
                errors.append(error)
            finally:
                ended.set()

        thread = threading.Thread(target=attempt, name="sojourn", daemon=True)
        with _DEEP_RECURSION.running(thread):
            self._wait(thread, ended, grace)
        if errors:
            raise errors[0]
        return answers[0]

    def _wait(self, thread: threading.Thread, ended: threading.Event, grace: float) -> None:
        force_at = math.inf
        while True:
            try:
                if ended.wait(0.1):
                    return
                if self.interrupted and force_at == math.inf:
                    force_at = time.monotonic() + grace
                # The compiler would swallow the exception; it looks at `interrupted` itself.
                if time.monotonic() >= force_at and not self.compiling:
                    force_at = time.monotonic() + _GRACE_SECONDS
                    _raise_interrupt_in(thread)
            except KeyboardInterrupt:
                self.interrupt()


def run_deep(work: Callable[[], Answer]) -> Answer:
    """Run work that has nothing to save on Ctrl-C."""
    session = Session()
    answer = session.run(work, grace=0)
    if session.interrupted:
        raise KeyboardInterrupt
    return answer


def _raise_interrupt_in(thread: threading.Thread) -> None:
    import ctypes

    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident or 0), ctypes.py_object(KeyboardInterrupt)
    )


class _DeepRecursion:
    """The recursion limit belongs to the whole interpreter, so the last user puts it back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._usual_limit = 0

    @contextlib.contextmanager
    def running(self, thread: threading.Thread) -> Iterator[None]:
        try:
            with self._lock:
                self._users += 1
                if self._users == 1:
                    self._usual_limit = sys.getrecursionlimit()
                    sys.setrecursionlimit(max(_FRAMES, self._usual_limit))
                usual_stack = threading.stack_size(_STACK_BYTES)
                try:
                    thread.start()
                finally:
                    threading.stack_size(usual_stack)
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    sys.setrecursionlimit(self._usual_limit)


_DEEP_RECURSION = _DeepRecursion()
