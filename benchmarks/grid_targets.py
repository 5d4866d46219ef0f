"""The default engine on the paper's models, beside the interval engine given the same time.

Run it as `python benchmarks/grid_targets.py`. Times are those of the whole process.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from measure import MODELS, print_header, print_row, sojourn


class Target(NamedTuple):
    model: str
    constants: str
    name: str
    option: str
    width: str
    seconds: float


TARGETS = [
    *(
        Target(f"fileserver-{arrivals}", constants, "Overflow", "--width", width, 10)
        for width in ("1e-4", "1e-5")
        for arrivals in ("uni", "exp")
        for constants in ("C=3,N=5", "C=5,N=8", "C=5,N=10")
    ),
    *(
        Target(model, "", name, "--width", "1e-4", 5)
        for model in ("m1", "m2", "m5")
        for name in ("Min", "Max")
    ),
    *(Target("queue-mm1", f"N={n}", "Finish", "--rel-width", "1e-6", 3) for n in (150, 200)),
    Target("queue-gg1", "N=200", "Finish", "--width", "0.02", 30),
]
MEGABYTES = 4000


def width_of(result: dict[str, Any]) -> str:
    return f"{result['upper'] - result['lower']:.2g}"


def main() -> None:
    for engine in ("grid", "interval"):  # fill the kernels' cache
        sojourn("check", MODELS / "m5.modest", "--engine", engine, "--width", "0.1")
    print_header(
        *("Model", "Asked", "Value", "Width", "Seconds", "MB", "Target (s)", "Met"),
        *("Interval engine's width in that time", "Ratio"),
    )
    for target in TARGETS:
        words = ["check", str(MODELS / f"{target.model}.modest"), "--props", target.name]
        words += ["-E", target.constants] if target.constants else []
        words += [target.option, target.width]
        run = sojourn(*words, repeats=3 if target.seconds <= 10 else 1)
        (result,) = run.results
        (peer,) = sojourn(*words, "--engine", "interval", "--timeout", f"{run.seconds:.2f}").results
        met = result["status"] == "ok" and run.seconds <= target.seconds
        ratio = (peer["upper"] - peer["lower"]) / (result["upper"] - result["lower"])
        print_row(
            [
                f"{target.model} {target.constants or target.name}",
                f"`{target.option} {target.width}`",
                f"{(result['lower'] + result['upper']) / 2:.4g}",
                width_of(result),
                f"{run.seconds:.1f}",
                f"{run.megabytes:.0f}",
                f"{target.seconds:g}",
                "yes" if met and run.megabytes < MEGABYTES else "NO",
                width_of(peer),
                f"{ratio:,.0f}" if ratio < 1e6 else f"{ratio:.0e}",
            ]
        )


if __name__ == "__main__":
    main()
