"""Time and memory at a usual size and at ten times that size, and the refusals past the limits.

    python benchmarks/scaling.py [--repeats N]

Ratios leave out what the same command costs on a tiny model, so about 10 or less means that the
cost grows in proportion. They are left out where the usual size costs too little to measure.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import measure
from sojourn.core import limits

NOISE_SECONDS = 0.1
NOISE_MEGABYTES = 2.0


def many_steps(size: int) -> str:
    steps = (f"when(x <= 0) {{= n = {i % 10}, x = Uni(0, {i + 1}) =}}" for i in range(size))
    return 'option "sa"; timer x; int(0..9) n;\n' + ";\n".join(steps)


def many_steps_as_jani(size: int) -> str:
    """Converted in another process, since children would inherit this one's peak memory."""
    command = [*measure.SOJOURN, "convert", "-", "-o", "-", "--to", "jani"]
    return subprocess.check_output(command, input=many_steps(size), encoding="utf-8")


def deep_expression(depth: int) -> str:
    value = "(n + " * depth + "1" + ")" * depth
    return f"int(0..1) n; property P = Pmax(<> n == 1); {{= n = {value} =}}"


def deep_behaviour(depth: int) -> str:
    behaviour = "alt { :: stop :: tau; " * depth + "{= done = true =}" + " }" * depth
    return f"bool done; property P = Pmax(<> done); {behaviour}"


def long_array(length: int) -> str:
    declaration = f"int(0..1)[] a = array(i, {length}, 0);"
    return f"{declaration} property P = Pmax(<> a[0] == 1); {{= a[0] = 1 =}}"


def many_locations(count: int) -> str:
    step = f"when(n < {count}) palt {{ :999999: {{= n++ =}} :1: {{==}} }}"
    return f"int(0..{count}) n; property P = Pmax(<> n == {count}); do {{ {step} }}"


@dataclass(frozen=True)
class Dimension:
    name: str
    command: str
    model: Callable[[int], str]
    usual: int


DIMENSIONS = (
    Dimension("Modest file, steps", "lint", many_steps, 2_000),
    Dimension("JANI file, edges", "lint", many_steps_as_jani, 2_000),
    Dimension("nested expression, levels", "check", deep_expression, 190),
    Dimension("nested behaviour, levels", "check", deep_behaviour, 60),
    Dimension("array, length", "check", long_array, 10_000),
    Dimension("flat automaton, locations", "check", many_locations, 200_000),
)
REFUSALS: dict[str, Callable[[], str]] = {
    "file size": lambda: " " * (limits.MAX_FILE_BYTES + 1),
    "nesting": lambda: deep_expression(10 * limits.MAX_NESTING),
    "array length": lambda: long_array(10 * limits.MAX_ARRAY_LENGTH),
}


def run_on(text: str, command: str, repeats: int) -> measure.Run:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model"
        path.write_text(text, encoding="utf-8")
        return measure.run([*measure.SOJOURN, command, path], repeats)


def ratio(tiny: float, usual: float, large: float, noise: float) -> str:
    return f"{(large - tiny) / (usual - tiny):.1f}" if usual - tiny > noise else "-"


def print_growth(repeats: int) -> None:
    costs = ("CPU s", "CPU s at 10×", "ratio", "MB", "MB at 10×", "ratio")
    measure.print_header("What grows", "command", "usual size", *costs)
    for dimension in DIMENSIONS:
        run_on(dimension.model(2), dimension.command, 1)  # compiles, if need be
        sizes = (2, dimension.usual, 10 * dimension.usual)
        runs = [run_on(dimension.model(size), dimension.command, repeats) for size in sizes]
        if failed := next((run for run in runs if run.status), None):
            raise SystemExit(f"{dimension.name}: {failed.errors}")
        seconds, megabytes = [run.cpu_seconds for run in runs], [run.megabytes for run in runs]
        measure.print_row(
            [
                dimension.name,
                dimension.command,
                f"{dimension.usual:,}",
                *(f"{value:.2f}" for value in seconds[1:]),
                ratio(seconds[0], seconds[1], seconds[2], NOISE_SECONDS),
                *(f"{value:.0f}" for value in megabytes[1:]),
                ratio(megabytes[0], megabytes[1], megabytes[2], NOISE_MEGABYTES),
            ]
        )


def print_refusals() -> None:
    measure.print_header("Past the limit of", "exit status", "CPU s", "message")
    for name, model in REFUSALS.items():
        run = run_on(model(), "check", 1)
        message = run.errors.partition("\n")[0].partition("error: ")[2] or run.errors.strip()
        measure.print_row([name, run.status, f"{run.cpu_seconds:.2f}", message])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    print_growth(parser.parse_args().repeats)
    print()
    print_refusals()


if __name__ == "__main__":
    main()
