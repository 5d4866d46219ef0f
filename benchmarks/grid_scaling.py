"""Width, time and memory of the grid engine against the step and the number of live timers.

Run it as `python benchmarks/grid_scaling.py`. The model is the hard kind: machines that each
restart on their own, so that all timers but one are carried. Is the first to finish three jobs
the first machine? By symmetry the probability is 1 / timers; a lone machine races the clock.
"""

from __future__ import annotations

import tempfile
from pathlib import Path

from measure import print_header, print_row, sojourn

STEPS = {
    1: (16, 256, 4096, 65536),
    2: (16, 256, 4096, 65536),
    3: (16, 64, 256, 1024),
    4: (8, 16, 32, 64),
    5: (4, 8, 16),
}


def model(timers: int) -> str:
    bound = "[T<=1.5]" if timers == 1 else ""
    machines = " ".join(f":: Machine({number})" for number in range(1, timers + 1))
    return f"""option "sa";
int(0..{timers}) first;
property First = Pmax(first == 0 U{bound} first == 1);
process Machine(int(1..{timers}) id)
{{
   timer job;
   {{= job = Uni(0, 1) =}};
   when(job <= 0) {{= job = Uni(0, 1) =}};
   when(job <= 0) {{= job = Uni(0, 1) =}};
   when(job <= 0) {{= first = id =}}
}}
par {{ {machines} }}
"""


def main() -> None:
    print_header("Live timers", "Step", "Width", "Seconds", "MB", "Time / that of the first row")
    baseline = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for timers, steps in STEPS.items():
            path = Path(folder) / f"machines-{timers}.modest"
            path.write_text(model(timers), encoding="utf-8")
            sojourn("check", path, "--step", "1/2")  # fill the kernels' cache
            for cells in steps:
                run = sojourn("check", path, "--step", f"1/{cells}", "--memory", "4GB")
                (result,) = run.results
                assert result["lower"] <= 1 / max(timers, 2) <= result["upper"]
                baseline = baseline or run.seconds
                width = f"{result['upper'] - result['lower']:.2g}"
                print_row(
                    [
                        timers,
                        f"1/{cells}",
                        width if result["status"] == "ok" else "does not fit",
                        f"{run.seconds:.1f}",
                        f"{run.megabytes:.0f}",
                        f"{run.seconds / baseline:.1f}",
                    ]
                )


if __name__ == "__main__":
    main()
