"""From a JANI file to its answer: Sojourn beside Storm, each as a whole process.

    python benchmarks/storm_files.py FOLDER [--repeats N] [--only TEXT]

FOLDER holds nand.jani, csma.3-4.jani and stream.jani of the Quantitative Verification Benchmark
Set. Each of their probabilities is one row. The tools take turns, and a ratio is the median over
those pairs of runs. The exit status is 1 if an answer is wrong or too wide.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from statistics import median

import storm_peer
from measure import Run, print_header, print_row, run, sojourn

CASES = [
    ("nand.jani", "N=40,K=1", "reliable"),
    ("csma.3-4.jani", "", "all_before_max"),
    ("csma.3-4.jani", "", "all_before_min"),
    ("csma.3-4.jani", "", "some_before"),
    ("stream.jani", "N=1000", "pr_underrun"),
    ("stream.jani", "N=1000", "pr_underrun_tb"),
]


def with_sojourn(path: Path, constants: str, name: str, *options: str) -> Run:
    experiment = ("-E", constants) if constants else ()
    width = str(storm_peer.PRECISION)
    return sojourn("check", path, *experiment, "--props", name, "--rel-width", width, *options)


def with_storm(path: Path, constants: str, name: str) -> Run:
    done = run([sys.executable, storm_peer.__file__, path, constants, name])
    if done.status:
        raise RuntimeError(f"Storm ended with status {done.status}:\n{done.errors}")
    return done


def compare(path: Path, constants: str, name: str, repeats: int) -> bool:
    """Print one row, and say whether the answers agree."""
    case = path, constants, name
    with_sojourn(*case)  # fills the cache of compiled kernels
    rounds = [
        (with_sojourn(*case), with_storm(*case), with_sojourn(*case, "--workers", "1"))
        for _ in range(repeats)
    ]
    ours, storms, _ = zip(*rounds, strict=True)
    value, states = storms[0].output.split()[-2:]
    results = [done.results[0] for pair in rounds for done in pair[::2]]
    right = all(storm_peer.agrees(r["lower"], r["upper"], float(value)) for r in results)
    time_ratio = median(our.seconds / storm.seconds for our, storm, _ in rounds)
    one_core_ratio = median(alone.seconds / storm.seconds for _, storm, alone in rounds)
    memory_ratio = median(our.peak_bytes / storm.peak_bytes for our, storm, _ in rounds)
    print_row(
        [
            f"{path.stem} {constants}".strip(),
            name,
            f"{int(states):,}",
            f"{float(value):.7g}",
            *(f"{median(done.seconds for done in runs):.2f}" for runs in (ours, storms)),
            f"{time_ratio:.2f}",
            f"{one_core_ratio:.2f}",
            *(f"{median(done.megabytes for done in runs):.0f}" for runs in (ours, storms)),
            f"{memory_ratio:.2f}",
            "WRONG ANSWER" if not right else "yes" if max(time_ratio, memory_ratio) <= 1 else "no",
        ]
    )
    return right


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="runs per tool")
    parser.add_argument("--only", default="", help="the files whose name contains this")
    options = parser.parse_args()
    cases = [(options.folder / file, *rest) for file, *rest in CASES if options.only in file]
    if missing := [path for path, *_ in cases if not path.is_file()]:
        parser.error(f"there is no {missing[0]}")
    if not cases or options.repeats < 1:
        parser.error("that leaves nothing to run")
    print_header(
        *("Model", "Property", "Storm's states", "Value", "Our s", "Storm's s", "Time ratio"),
        *("On one core", "Our MB", "Storm's MB", "Memory ratio", "Both at most 1"),
    )
    verdicts = [compare(*case, options.repeats) for case in cases]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
