"""Rerun every row of the four tables in the paper, beside the published figures.

    python benchmarks/paper_tables.py [--repeats N] [--table NUMBER]...

The paper is "Effective Stochastic Automata Model Checking by Interval Abstraction" by D'Argenio,
Hartmanns and Petri. Its times are from another machine, a Ryzen 7 PRO 7730U laptop. Ours are for
the whole process, with compiled kernels cached. The exit status is 1 if a row misses its target.
"""

from __future__ import annotations

import argparse
import math
import sys
from dataclasses import dataclass

from measure import MODELS, Run, print_header, print_row, sojourn

SLOW_SECONDS = 30
SPEEDUP_IF_SLOW = 30
SECONDS_OTHERWISE = 2
MOST_MEGABYTES = 1000


@dataclass(frozen=True)
class Row:
    model: str
    constants: str
    mass: str
    lower: float
    upper: float
    states: int
    seconds: float

    @property
    def allowed_seconds(self) -> float:
        return self.seconds / SPEEDUP_IF_SLOW if self.seconds > SLOW_SECONDS else SECONDS_OTHERWISE

    def run(self, repeats: int) -> Run:
        # One run gives both the minimum and the maximum, as a row of the paper does.
        selection = ["-E", self.constants] if self.constants else ["--props", "Max"]
        options = [*selection, "--engine", "interval", "--mass", self.mass]
        return sojourn("check", MODELS / f"{self.model}.modest", *options, repeats=repeats)


def file_server(
    arrivals: str, size: tuple[int, int], cells: tuple[int, int], *figures: float
) -> Row:
    lower, upper, states, seconds = figures
    constants = f"C={size[0]},N={size[1]}"
    mass = f"gap=1/{cells[0]},fetch=1/{cells[1]},serve=1/2"
    return Row(f"fileserver-{arrivals}", constants, mass, lower, upper, int(states), seconds)


TABLES = {
    "Small automata": [
        Row("running", "", "0.05", 1, 1, 2378, 0.2),
        Row("m1", "", "0.01", 0.245, 0.755, 82657, 1.5),
        Row("m2", "", "0.05", 0.004, 0.996, 467159, 4.2),
        Row("m5", "", "0.0125", 0.117, 0.883, 260395, 20.6),
    ],
    "M1 by mass": [
        Row("m1", "", "0.5", 0, 1, 45, 0.08),
        Row("m1", "", "0.1", 0.2, 0.8, 957, 0.07),
        Row("m1", "", "0.05", 0.225, 0.775, 3589, 0.09),
        Row("m1", "", "0.01", 0.245, 0.755, 82657, 1.6),
        Row("m1", "", "0.005", 0.247, 0.752, 325565, 13.1),
    ],
    "Queues": [
        Row("queue-mm1", "N=150", "0.1", 0, 0.979, 2229270, 95.0),
        Row("queue-mm1", "N=200", "0.1", 0, 0.263, 3334270, 143.8),
        Row("queue-weibull", "N=150", "0.1", 0, 0.924, 2229270, 96.8),
        Row("queue-weibull", "N=200", "0.1", 0, 0.084, 3334270, 137.4),
    ],
    "File server": [
        file_server("uni", (3, 5), (8, 10), 0.316, 0.359, 32690, 0.2),
        file_server("uni", (3, 5), (16, 10), 0.327, 0.350, 45460, 0.4),
        file_server("uni", (3, 5), (32, 10), 0.331, 0.348, 228696, 2.3),
        file_server("uni", (5, 8), (8, 10), 0.177, 0.338, 158942, 1.3),
        file_server("uni", (5, 8), (16, 10), 0.210, 0.301, 229211, 2.4),
        file_server("uni", (5, 8), (32, 10), 0.224, 0.286, 1252056, 17.4),
        file_server("uni", (5, 10), (8, 10), 0.307, 0.512, 255844, 2.3),
        file_server("uni", (5, 10), (16, 10), 0.351, 0.469, 396175, 4.2),
        file_server("uni", (5, 10), (32, 10), 0.370, 0.451, 2314835, 38.0),
        # The paper prints fetch=1/2 for this row, but its figures are those of 1/4.
        file_server("exp", (3, 5), (8, 4), 0.230, 0.373, 724557, 5.3),
        file_server("exp", (3, 5), (10, 4), 0.244, 0.369, 2130622, 18.1),
        file_server("exp", (3, 5), (16, 4), 0.267, 0.354, 19602981, 175.5),
        file_server("exp", (5, 8), (4, 4), 0.088, 0.472, 1624440, 9.4),
        file_server("exp", (5, 8), (5, 2), 0.108, 0.459, 2640688, 16.3),
        file_server("exp", (5, 10), (4, 4), 0.139, 0.659, 7612384, 57.0),
        file_server("exp", (5, 10), (5, 2), 0.171, 0.644, 14334125, 110.6),
    ],
}


def report(row: Row, run: Run) -> bool:
    """Print one row, and say whether it meets its targets."""
    (result,) = run.results
    checks = {
        "unfinished": result["status"] == "ok",
        "too slow": run.seconds <= row.allowed_seconds,
        "too large": run.megabytes <= MOST_MEGABYTES,
    }
    missed = [fault for fault, passed in checks.items() if not passed]
    lower, upper = math.floor(result["lower"] * 1e4) / 1e4, math.ceil(result["upper"] * 1e4) / 1e4
    print_row(
        [
            f"{row.model} {row.constants}".strip(),
            row.mass,
            f"[{lower:.4f}, {upper:.4f}]",
            f"[{row.lower:.3f}, {row.upper:.3f}]",
            f"{result['states']:,}",
            f"{row.states:,}",
            f"{run.seconds:.2f} s",
            f"{row.seconds:g} s",
            f"{row.seconds / run.seconds:.2f}",
            f"{run.megabytes:.0f} MB",
            f"{row.allowed_seconds:.2f} s: {', '.join(missed) or 'met'}",
        ]
    )
    return not missed


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--repeats", type=int, default=3, help="runs per row; the median counts")
    parser.add_argument("--table", type=int, action="append", choices=range(1, len(TABLES) + 1))
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")

    verdicts = []
    for number, (title, rows) in enumerate(TABLES.items(), 1):
        if options.table and number not in options.table:
            continue
        rows[0].run(1)  # fills the cache of compiled kernels
        print(f"### Table {number}: {title}\n")
        print_header(
            *("Model", "Mass", "Bounds", "Published", "States", "Published"),
            *("Time", "Published", "Speed-up", "Peak memory", "Target"),
        )
        verdicts += [report(row, row.run(options.repeats)) for row in rows]
        print()
    print(f"{sum(verdicts)} of {len(verdicts)} rows meet their time and {MOST_MEGABYTES} MB.")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
