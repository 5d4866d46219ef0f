"""Time the MDP solver beside Storm's, both sound and to a relative precision of 1e-6.

    python benchmarks/storm_solving.py [--repeats N] [--only TEXT] [--folder DIRECTORY]

Each MDP is written to one UMB file, by `sojourn export` or by cyclic_mdps.py. The tools take turns
to read it, each time in a fresh process that has first solved a tiny MDP, to load its libraries.
The clock runs from the MDP in memory to the answer for its initial state, so it covers the analysis
of the graph. The whole process, and its peak memory, include start-up and reading the file.
The exit status is 1 if our bounds miss Storm's value by over its precision, or are too wide.
"""

from __future__ import annotations

import argparse
import itertools
import json
import multiprocessing
import sys
import tarfile
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import IO, TYPE_CHECKING, cast

from measure import MODELS, SOJOURN, print_header, print_row, run
from storm_peer import PRECISION, agrees, sound_environment

if TYPE_CHECKING:
    from sojourn.backends.mdp.model import Mdp

TARGET_RATIO = 0.5


@dataclass(frozen=True)
class Case:
    """A model with the options of its export, or else a kind of generated MDP."""

    name: str
    directions: Sequence[str]
    options: Sequence[str] = ()
    states: int = 1_000_000  # if it is generated

    @property
    def title(self) -> str:
        return " ".join([self.name, *self.options[1::2]])

    def path(self, folder: Path) -> Path:
        size = "" if self.options else f"-{self.states}"
        return folder / f"{self.name}{size}.umb".replace(" ", "-")

    def write(self, folder: Path) -> None:
        path = self.path(folder)
        if self.options:
            model = MODELS / f"{self.name}.modest"
            done = run([*SOJOURN, "export", model, "--stage", "mdp", *self.options, "-o", path])
            if done.status:
                raise RuntimeError(done.errors)
        else:
            from cyclic_mdps import KINDS
            from sojourn.backends.export.umb import write_umb

            write_umb(path, KINDS[self.name](self.states), [self.name])


BOTH = "min", "max"
TINY = Case("rooms", (), states=100)
CASES = [
    Case("queue-mm1", BOTH, ["-E", "N=200", "--mass", "0.1"]),
    Case("fileserver-uni", BOTH, ["-E", "C=5,N=10", "--mass", "gap=1/32,fetch=1/10,serve=1/2"]),
    Case("fileserver-exp", BOTH, ["-E", "C=5,N=10", "--mass", "gap=1/5,fetch=1/2,serve=1/2"]),
    Case("random graph", ["max"]),
    Case("grid walk", ["min"]),
    Case("rooms", ["max"]),
]


def read_mdp(path: Path) -> Mdp:
    """With each probability widened just enough for those of a choice to sum to 1."""
    import numpy as np
    from sojourn.backends.mdp.model import Mdp

    files = {}
    with tarfile.open(path) as archive:
        for member in itertools.takewhile(lambda each: "valuations" not in each.name, archive):
            files[member.name] = cast(IO[bytes], archive.extractfile(member)).read()
    choice_start, branch_start, target = (
        np.frombuffer(files.pop(f"{name}.bin"), "<u8").astype(np.int32)
        for name in ("state-to-choices", "choice-to-branches", "branch-to-target")
    )
    initial, goal = (
        np.unpackbits(np.frombuffer(files[f"{name}.bin"], np.uint8), bitorder="little")
        for name in ("state-is-initial", "annotations/aps/goal/states/values")
    )
    goal = goal[: len(choice_start) - 1].astype(np.bool_)
    probability = np.frombuffer(files["branch-to-probability.bin"], "<f8")
    blur = np.abs(np.add.reduceat(probability, branch_start[:-1]) - 1).max() + 1e-15
    distinct = np.unique(probability)
    weight = np.searchsorted(distinct, probability).astype(np.int32)
    # The file gives a goal a loop, where an `Mdp` gives it no choice.
    acts = np.repeat(~goal, np.diff(choice_start))
    kept = np.repeat(acts, np.diff(branch_start))
    return Mdp(
        np.cumsum(np.append(0, np.diff(choice_start) * ~goal), dtype=np.int32),
        np.cumsum(np.append(0, np.diff(branch_start)[acts]), dtype=np.int32),
        target[kept],
        weight[kept],
        distinct * (1 - blur),
        distinct * (1 + blur),
        goal,
        int(initial.argmax()),
    )


def solve_with_sojourn(path: Path, direction: str) -> dict[str, float]:
    from sojourn.backends.mdp.solve import reachability
    from sojourn.core.bounds import Precision
    from sojourn.core.budget import Budget

    mdp = read_mdp(path)
    start = time.perf_counter()
    bounds = reachability(mdp, direction == "max", Precision(PRECISION), Budget())
    return {"seconds": time.perf_counter() - start, "lower": bounds.lower, "upper": bounds.upper}


def solve_with_storm(path: Path, direction: str) -> dict[str, float]:
    import stormpy

    options = stormpy.io.UmbImportOptions()
    options.build_state_valuations = options.build_choice_labeling = False
    model = stormpy.build_model_from_umb(path, options=options)
    formula = stormpy.parse_property(f'P{direction}=? [F "goal"]')
    environment = sound_environment()
    start = time.perf_counter()
    result = stormpy.model_checking(
        model, formula, only_initial_states=True, environment=environment
    )
    return {
        "seconds": time.perf_counter() - start,
        "value": result.get_value(model.initial_states[0]),
        "states": model.nr_states,
        "branches": model.nr_transitions,
    }


TOOLS = {"sojourn": solve_with_sojourn, "storm": solve_with_storm}


def measure(tool: str, path: Path, direction: str) -> dict[str, float]:
    done = run([sys.executable, __file__, "--solve", tool, path, direction])
    if done.status:
        raise RuntimeError(f"{tool} ended with status {done.status}:\n{done.errors}")
    answer = json.loads(done.output.splitlines()[-1])
    return {**answer, "process": done.seconds, "megabytes": done.megabytes}


def compare(case: Case, path: Path, direction: str, repeats: int) -> bool:
    """Print one row, and say whether the answers agree."""
    pairs = [[measure(tool, path, direction) for tool in TOOLS] for _ in range(repeats)]
    ratio, whole_ratio = (
        median(ours[key] / storms[key] for ours, storms in pairs) for key in ("seconds", "process")
    )
    right = all(agrees(ours["lower"], ours["upper"], storms["value"]) for ours, storms in pairs)
    ours, storms = pairs[0]
    by_tool = list(zip(*pairs, strict=True))
    print_row(
        [
            case.title,
            f"P{direction}",
            f"{storms['states']:,}",
            f"{storms['branches']:,}",
            f"[{ours['lower']:.8g}, {ours['upper']:.8g}]",
            f"{storms['value']:.8g}",
            *(f"{median(each['seconds'] for each in runs):.3f}" for runs in by_tool),
            f"{ratio:.2f}",
            f"{whole_ratio:.2f}",
            *(f"{median(each['megabytes'] for each in runs):.0f}" for runs in by_tool),
            "WRONG ANSWER" if not right else "yes" if ratio <= TARGET_RATIO else "no",
        ]
    )
    return right


def compare_all(cases: Sequence[Case], folder: Path, repeats: int) -> bool:
    missing = [case for case in (*cases, TINY) if not case.path(folder).exists()]
    # Not in this process, since its children would inherit its peak memory.
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(Case.write, missing, [folder] * len(missing)))
    measure("sojourn", cases[-1].path(folder), "max")  # fills the cache of compiled kernels
    print_header(
        *("MDP", "Property", "States", "Branches", "Our bounds", "Storm's value"),
        *("Our s", "Storm's s", "Ratio", "Whole-process ratio"),
        *("Our MB", "Storm's MB", f"Ratio at most {TARGET_RATIO}"),
    )
    verdicts = [
        compare(case, case.path(folder), direction, repeats)
        for case in cases
        for direction in case.directions
    ]
    return all(verdicts)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--repeats", type=int, default=3, help="runs per tool; the median counts")
    parser.add_argument("--only", default="", help="the MDPs whose name contains this")
    parser.add_argument("--folder", type=Path, help="keep the MDPs here, and reuse those it has")
    parser.add_argument("--solve", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.solve:
        tool, path, direction = options.solve
        TOOLS[tool](TINY.path(Path(path).parent), direction)
        print(json.dumps(TOOLS[tool](Path(path), direction)))
        return 0
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not (cases := [case for case in CASES if options.only in case.name]):
        parser.error(f"the MDPs are {', '.join(case.name for case in CASES)}")
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.folder or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        return 0 if compare_all(cases, folder, options.repeats) else 1


if __name__ == "__main__":
    sys.exit(main())
