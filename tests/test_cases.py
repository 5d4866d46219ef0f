"""Runs the expectations in the models under tests/cases, so that adding a case takes no code.

    // check ARGUMENTS : PROPERTY = 3/4 width 0.01     the interval holds the value and is narrow
    // simulate ARGUMENTS : PROPERTY = 0.1..0.2 relwidth 0.3     it overlaps the range
    // check : PROPERTY = true                         or false, or unsupported
    // check : error WORD ...                          exit status 1, and the words in the message
    // lint : warning WORD ...                         or note; exit status 0
    // lint : ok

A JANI file has the same lines, without the slashes, in a top-level "x-expect" array.
"""

import json
import re
import shlex
from fractions import Fraction

import pytest
from command_line import CASES, sojourn_command

LINE = re.compile(r"(check|simulate|lint)\b(.*?) : (.+)")
MODELS = sorted(path for path in CASES.rglob("*") if path.is_file())


def expectations(path):
    text = path.read_text(encoding="utf-8-sig")
    if path.suffix == ".jani":
        return json.loads(text).get("x-expect", [])
    return [line for line in re.findall(r"^// (.*)$", text, re.MULTILINE) if LINE.fullmatch(line)]


def judge_bounds(result, value, limit=None, size=None):
    low, _, high = value.partition("..")
    assert result["lower"] <= Fraction(high or low)
    assert result["upper"] >= Fraction(low)
    if limit:
        allowed = Fraction(size) * {"width": 1, "relwidth": result["upper"]}[limit]
        assert result["upper"] - result["lower"] <= allowed * Fraction("1.000000001")


def test_every_model_expects_something():
    assert MODELS
    assert [path.name for path in MODELS if not expectations(path)] == []


@pytest.mark.parametrize(
    ("path", "line"),
    [
        pytest.param(path, line, id=f"{path.relative_to(CASES).as_posix()} {line}")
        for path in MODELS
        for line in expectations(path)
    ],
)
def test_case(path, line):
    command, arguments, expectation = LINE.fullmatch(line).groups()
    words = [command, path, *shlex.split(arguments)]
    first, *rest = expectation.split()
    if first in ("ok", "error", "warning", "note") and rest[:1] != ["="]:
        done = sojourn_command(*words)
        assert done.status == (first == "error"), done.err
        assert first == "ok" or f"{first}:" in done.err
        assert [word for word in rest if word not in done.err] == [], done.err
        return
    done = sojourn_command(*words, "--props", first, "--json")
    assert done.status in (0, 3), done.err
    [result], expected = done.results, rest[1:]
    if expected == ["unsupported"]:
        assert result["status"] == "unsupported"
    elif expected in (["true"], ["false"]):
        assert result["holds"] is (expected == ["true"])
    else:
        judge_bounds(result, *expected)
