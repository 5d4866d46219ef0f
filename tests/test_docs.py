"""The manual's examples work, and its links lead somewhere.

Every `modest`, `iosa` and `jani` block must pass `lint`. One that starts with a comment holding a
file name is saved under that name. Commands in `console` blocks must print what the page shows,
except that numbers may differ as long as the intervals overlap. `python` blocks are run.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
import sojourn
from command_line import ROOT, sojourn_command
from sojourn.api import rounding
from sojourn.api.options import constants
from sojourn.cli.arguments import command_parsers
from sojourn.core import limits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def intervals(text):
    pairs = re.findall(rf"\[({NUMBER}), ({NUMBER})\]", text)
    pairs += re.findall(rf'"lower": ({NUMBER}),\s*"upper": ({NUMBER})', text)
    return [(float(low), float(high)) for low, high in pairs]


def words(text):
    return re.sub(NUMBER, "0", text).split()


def run_and_compare(command, shown):
    program, *arguments = shlex.split(command)
    assert program.endswith("sojourn")
    done = sojourn_command(*arguments)
    printed = done.out + done.err
    assert (done.status != 0) == bool(re.search(r"error:|imprecise|unsupported", shown)), printed
    assert words(printed) == words(shown)
    for (low, high), (lower, upper) in zip(intervals(shown), intervals(printed), strict=True):
        assert max(low, lower) <= min(high, upper), printed


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)


@every_page
def test_examples(page, folder):
    variables = {}
    for kind, body in blocks(page):
        if kind in ("modest", "iosa", "jani"):
            findings = sojourn.lint(sojourn.loads(body, language=kind, name=page.name))
            assert [str(found) for found in findings if found.severity == "error"] == []
            if name := re.match(r"// (\S+\.\w+)\n", body):
                Path(name[1]).write_text(body, encoding="utf-8")
        elif kind == "console":
            for example in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                run_and_compare(*example.split("\n", 1))
        elif kind == "python":
            exec(compile(body, page.name, "exec"), variables)


def test_the_first_command_of_the_readme(folder):
    (_, command), (_, shown), *_ = blocks(ROOT / "README.md")
    run_and_compare(command.split("&&")[-1], shown)


@every_page
def test_links_and_paths_exist(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text_of(page), flags=re.DOTALL)
    targets = [page.parent / link for link in re.findall(r"\]\((?!http)([^)#]+)", prose)]
    folders = "api|backends|benchmarks|cli|core|frontends|grammars|models|tests"
    targets += [ROOT / path for path in re.findall(rf"`((?:{folders})/[\w./-]*)`", text_of(page))]
    assert [str(target) for target in targets if not target.exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []


def test_every_option_and_public_name_is_documented():
    helps = " ".join(parser.format_help() for parser in command_parsers()[1].values())
    options = set(re.findall(r"--[a-z-]+", helps)) - {"--help", "--constants", "--output"}
    assert options - set(re.findall(r"--[a-z-]+", text_of(ROOT / "docs/command-line.md"))) == set()
    assert set(sojourn.__all__) - set(re.findall(r"`(\w+)", text_of(ROOT / "docs/api.md"))) == set()


def test_the_stated_limits_are_the_real_ones():
    page = text_of(ROOT / "docs/limits.md")
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            assert (f"{value // 2**20} MiB" if "BYTES" in name else f"| {value:,}") in page, name


@pytest.mark.parametrize("module", [rounding, constants])
def test_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed
