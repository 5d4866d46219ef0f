"""Run a command as a whole process, and measure its time and peak memory."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MODELS = Path(__file__).resolve().parent.parent / "models"
SOJOURN = (sys.executable, "-m", "sojourn")


@dataclass(frozen=True)
class Run:
    status: int
    output: str
    errors: str
    seconds: float  # on the wall clock
    cpu_seconds: float
    peak_bytes: int

    @property
    def megabytes(self) -> float:
        return self.peak_bytes / 1e6

    @property
    def results(self) -> list[dict[str, Any]]:
        """What `--json` printed."""
        if self.status not in (0, 3):
            raise RuntimeError(f"the command ended with status {self.status}:\n{self.errors}")
        return list(json.loads(self.output)["results"])


def run(command: Sequence[str | Path], repeats: int = 1) -> Run:
    """The run whose time is the median."""
    runs = sorted((_run_once(command) for _ in range(repeats)), key=lambda each: each.seconds)
    return runs[len(runs) // 2]


def sojourn(*arguments: str | Path, repeats: int = 1) -> Run:
    """Run `sojourn ARGUMENTS --json` with this interpreter."""
    return run([*SOJOURN, *arguments, "--json"], repeats)


def print_row(cells: Iterable[object]) -> None:
    """One row of a Markdown table, shown at once."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print_row(titles)
    print_row("---" for _ in titles)


def _run_once(command: Sequence[str | Path]) -> Run:
    # An installed package has its bytecode, so let a checkout keep it too.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=output, stderr=errors, env=environment) as process:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        # macOS counts bytes, Linux kibibytes.
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(process.returncode, output.read(), errors.read(), seconds, cpu_seconds, peak)
