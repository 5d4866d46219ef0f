"""A line on the terminal that shows the stage and the bounds closing in."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .. import Progress

_QUIET_SECONDS = 0.7  # quick runs show nothing, and never load rich


@contextlib.contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    latest: Progress | str = "reading the model"
    started = time.monotonic()
    ended = threading.Event()

    def update(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def animate() -> None:
        if ended.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        spinner = Spinner("dots" if "utf" in sys.stderr.encoding.lower() else "line")
        console = Console(stderr=True)
        with Live(spinner, console=console, transient=True, auto_refresh=False) as live:
            while not ended.wait(0.12):
                spinner.update(text=Text(f"{time.monotonic() - started:.0f} s  {latest}"))
                live.refresh()

    thread = threading.Thread(target=animate, daemon=True)
    thread.start()
    try:
        yield update
    finally:
        ended.set()
        thread.join()
