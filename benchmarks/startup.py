"""How long the smallest jobs take as whole processes, beside a Python that does nothing.

python benchmarks/startup.py
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from statistics import median

from measure import MODELS, SOJOURN, print_header, print_row, run

REPEATS = 11


def commands(folder: Path) -> list[tuple[str, list[str | Path], float]]:
    """Each with its title and its target in seconds."""
    small, jani, server = MODELS / "m1.modest", folder / "m1.jani", MODELS / "fileserver-uni.modest"
    return [
        ("--help", ["--help"], 0.2),
        ("convert m1.modest --to jani", ["convert", small, "-o", jani], 0.5),
        ("convert m1.modest --to sta", ["convert", small, "--to", "sta", "-o", "-"], 0.5),
        ("convert m1.jani --to modest", ["convert", jani, "--to", "modest", "-o", "-"], 0.5),
        ("lint m1.modest", ["lint", small], 0.5),
        ("lint m1.jani", ["lint", jani], 0.5),
        ("check m1.modest", ["check", small], 1.5),
        ("check m1.jani --mass 0.1", ["check", jani, "--mass", "0.1"], 1.5),
        ("check fileserver-uni.modest -E C=3,N=5", ["check", server, "-E", "C=3,N=5"], 1.5),
        ("check queue-mm1.modest -E N=10", ["check", MODELS / "queue-mm1.modest", "-EN=10"], 1.5),
    ]


def main() -> None:
    print_header("Command", "Seconds", "Slowest", "Times bare Python", "MB", "Target (s)", "Met")
    with tempfile.TemporaryDirectory() as folder:
        for title, arguments, target in commands(Path(folder)):
            command = [*SOJOURN, *arguments]
            if (first := run(command)).status:  # this run also fills the caches
                raise RuntimeError(first.errors)
            pairs = [(run(command), run([sys.executable, "-c", ""])) for _ in range(REPEATS)]
            seconds = [ours.seconds for ours, _ in pairs]
            print_row(
                [
                    f"`{title}`",
                    f"{median(seconds):.2f}",
                    f"{max(seconds):.2f}",
                    f"{median(ours.seconds / bare.seconds for ours, bare in pairs):.1f}",
                    f"{median(ours.megabytes for ours, _ in pairs):.0f}",
                    target,
                    "yes" if median(seconds) <= target else "no",
                ]
            )


if __name__ == "__main__":
    main()
