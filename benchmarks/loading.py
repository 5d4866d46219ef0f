"""How long a large JANI file takes to load, beside `json.loads` of the same text.

python benchmarks/loading.py [MEGABYTES ...]
"""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import sojourn
from measure import print_header, print_row

LOCATIONS = 50
LAYOUTS: dict[str, dict[str, Any]] = {
    "indented": {"indent": "\t"},
    "minified": {"separators": (",", ":")},
}


def binary(operator: str, left: object, right: object) -> dict[str, object]:
    return {"op": operator, "left": left, "right": right}


def edge(number: int) -> dict[str, object]:
    expired = binary("≤", "t", 0)
    guard = binary(
        "∧", binary("∧", binary("<", "n", number), binary("≠", "m", number % 7)), expired
    )
    step = [
        {"ref": "n", "value": binary("min", binary("+", "n", 1), "N")},
        {"ref": "t", "value": {"distribution": "Uniform", "args": [0.25, binary("+", "m", 1)]}},
    ]
    return {
        "location": f"l{number % LOCATIONS}",
        "guard": {"exp": guard},
        "destinations": [
            {
                "location": f"l{number * 7 % LOCATIONS}",
                "probability": {"exp": 0.9},
                "assignments": step,
            },
            {
                "location": "l0",
                "probability": {"exp": 0.1},
                "assignments": [{"ref": "m", "value": 0}],
            },
        ],
    }


def model(edges: int, layout: str) -> str:
    counter = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": "N"}
    automaton = {
        "name": "A",
        "variables": [{"name": "t", "type": "timer"}],
        "locations": [{"name": f"l{number}"} for number in range(LOCATIONS)],
        "initial-locations": ["l0"],
        "edges": [edge(number) for number in range(edges)],
    }
    document = {
        "jani-version": 1,
        "name": "large",
        "type": "sa",
        "constants": [{"name": "N", "type": "int"}],
        "variables": [{"name": name, "type": counter, "initial-value": 0} for name in "nm"],
        "automata": [automaton],
        "system": {"elements": [{"automaton": "A"}]},
    }
    return json.dumps(document, ensure_ascii=False, **LAYOUTS[layout])


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    result = work()
    seconds = time.process_time() - start
    del result
    return seconds


def main() -> None:
    sojourn.loads(model(1, "minified"))  # so that imports are not measured
    print_header("Size (MB)", "Layout", "Edges", "json.loads (s)", "sojourn.loads (s)", "Ratio")
    for megabytes in map(float, sys.argv[1:] or (5, 50)):
        for layout in LAYOUTS:
            edges = round(megabytes * 1e6 / (len(model(1000, layout).encode()) / 1000))
            text = model(edges, layout)
            repeats = range(3 if megabytes < 20 else 1)
            plain = min(cpu_seconds(partial(json.loads, text)) for _ in repeats)
            ours = min(cpu_seconds(partial(sojourn.loads, text)) for _ in repeats)
            size = f"{len(text.encode()) / 1e6:.1f}"
            print_row([size, layout, edges, f"{plain:.2f}", f"{ours:.2f}", f"{ours / plain:.1f}"])


if __name__ == "__main__":
    main()
