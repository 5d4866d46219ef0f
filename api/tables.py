"""Results as text, HTML, CSV and JSON."""

from __future__ import annotations

import csv
import html
import io
import json
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ..core.expressions import Value
from .rounding import constants_text, interval_text, printable, value_text

if TYPE_CHECKING:
    from .results import Result, Results

JSON_FORMAT = 1
_STATISTICAL = ("estimate", "confidence", "runs", "seed", "scheduler")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def constant_names(results: Sequence[Result]) -> list[str]:
    return list(dict.fromkeys(name for result in results for name in result.constants))


def _guarantee(result: Result) -> str:
    if result.status == "unsupported":
        return ""
    if result.guarantee == "proven":
        return "proven"
    level = f", {100 * result.confidence:.10g}%" if result.confidence else ""
    scheduler = f", {result.scheduler} scheduler only" if result.scheduler else ""
    return f"statistical{level}{scheduler}"


def _bounds(result: Result) -> str:
    if result.lower is None or result.upper is None:
        return "-"
    return interval_text(result.lower, result.upper)


def _count(number: int | None) -> str:
    return "" if number is None else f"{number:,}"


_COLUMNS: dict[str, Callable[[Result], str]] = {
    "property": lambda result: result.formula or result.property,
    "holds": lambda result: "" if result.holds is None else value_text(result.holds),
    "bounds": _bounds,
    "status": lambda result: result.status,
    "guarantee": _guarantee,
    "engine": lambda result: "" if result.runs is not None else result.engine or "",
    "locations": lambda result: _count(result.locations),
    "runs": lambda result: _count(result.runs),
    "seconds": lambda result: f"{result.seconds:.2f}",
}


def _rows(results: Sequence[Result]) -> list[tuple[str, ...]]:
    """A heading and one row per result, without the columns that would be empty."""
    columns = [
        [name, *(value_text(r.constants[name]) if name in r.constants else "" for r in results)]
        for name in constant_names(results)
    ]
    columns += ([heading, *map(cell, results)] for heading, cell in _COLUMNS.items())
    return list(zip(*(column for column in columns if any(column[1:])), strict=True))


def notes(results: Sequence[Result]) -> list[str]:
    """Each note once, after the properties and the experiment that it is about."""
    sharing: dict[str, list[Result]] = {}
    for result in results:
        if result.note:
            sharing.setdefault(result.note, []).append(result)
    several = any(result.constants != results[0].constants for result in results)
    lines = []
    for note, group in sharing.items():
        subject = ", ".join(dict.fromkeys(result.formula or result.property for result in group))
        if several:
            cases = list(dict.fromkeys(constants_text(result.constants) for result in group))
            subject += f" ({cases[0]}{f' and {len(cases) - 1} more' if cases[1:] else ''})"
        lines.append(f"{subject}: {note}")
    return lines


def as_text(results: Sequence[Result]) -> str:
    rows = [
        ["".join(c if c.isprintable() else " " for c in cell) for cell in row]
        for row in _rows(results)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def as_html(results: Sequence[Result], remarks: Sequence[str]) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        cells = (f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in row)
        return f"<tr>{''.join(cells)}</tr>"

    rows = _rows(results)
    head = "".join(line(row, "th") for row in rows[:1])
    body = "".join(line(row, "td") for row in rows[1:])
    below = "".join(f"<pre>{html.escape(text)}</pre>" for text in (*notes(results), *remarks))
    # The class keeps a notebook from reading dollar signs in names as mathematics.
    table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{below}</div>'


def _plain(value: Value) -> bool | int | float:
    if isinstance(value, Fraction):
        return float(value) if abs(value) < 1e300 else round(value)
    return value


def _members(result: Result) -> dict[str, object]:
    members: dict[str, object] = {
        "status": result.status,
        "guarantee": result.guarantee,
        "lower": None if result.lower is None else printable(result.lower, -math.inf),
        "upper": None if result.upper is None else printable(result.upper, math.inf),
        "holds": result.holds,
        "engine": result.engine,
        "locations": result.locations,
        "states": result.states,
        "seconds": round(result.seconds, 3),
    }
    if result.guarantee == "statistical":
        members |= {name: getattr(result, name) for name in _STATISTICAL}
    return members


def as_json(results: Results) -> str:
    def entry(result: Result) -> dict[str, object]:
        members = {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in _members(result).items()
        }
        texts = {"formula": result.formula, "note": result.note}
        return {
            "property": result.property,
            "constants": {name: _plain(value) for name, value in result.constants.items()},
            **members,
            **{name: text for name, text in texts.items() if text},
        }

    document: dict[str, object] = {
        "format": JSON_FORMAT,
        "model": results.model,
        "results": [entry(result) for result in results],
    }
    if results.failures:
        document["failures"] = [
            {
                "constants": {name: _plain(value) for name, value in failure.constants.items()},
                "error": str(failure.error),
            }
            for failure in results.failures
        ]
    if results.interrupted:
        document["interrupted"] = True
    return json.dumps(document, indent=2, allow_nan=False)


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks text."""
    if isinstance(value, bool):
        return value_text(value)
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def as_csv(results: Sequence[Result]) -> str:
    names = constant_names(results)
    members = [
        {"property": r.formula or r.property, **_members(r), "note": r.note} for r in results
    ]
    headings = list(members[0]) if members else ["property"]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # A constant may be called "lower" or "states", too.
    writer.writerow(map(_cell, [*(f"const {n}" if n in headings else n for n in names), *headings]))
    for result, row in zip(results, members, strict=True):
        values = [_plain(result.constants[n]) if n in result.constants else None for n in names]
        writer.writerow(map(_cell, [*values, *row.values()]))
    return text.getvalue()
