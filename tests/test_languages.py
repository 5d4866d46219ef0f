"""A language is one folder: it is found, and no other code knows it by name."""

import ast
import json
import subprocess
import sys
from fractions import Fraction

import pytest
import sojourn
from command_line import CASES, ROOT

# "coin 1/3" is a model that tosses a coin once.
COIN = """
from fractions import Fraction

from ...core import network as n
from ...core.errors import ModelError
from ...core.evaluation.folding import number_of
from ...core.expressions import FALSE, TRUE, Name, literal
from ...core.types import BOOL
from ..language import Language, Likeness, Target


def read(source, warn):
    share = Fraction(source.text.split()[1])
    if share > 1:
        raise ModelError("no coin is that lucky", source.position_at(5))
    heads = n.Assignment(Name("heads", type=BOOL), TRUE)
    won = n.Destination("down", literal(share), (heads,))
    toss = n.Edge("up", (won, n.Destination("down", literal(1 - share))))
    coin = n.Automaton("Coin", (n.Location("up"), n.Location("down")), ("up",), (toss,))
    variables = (n.Variable("heads", BOOL, FALSE),)
    return n.Network("coin", "dtmc", (coin,), (n.Element("Coin"),), variables=variables)


def recognise(text):
    return Likeness.LIKELY if text.startswith("coin ") else Likeness.NONE


def write(network):
    return f"coin {number_of(network.automata[0].edges[0].destinations[0].probability)}"


TARGETS = (Target("toss", write, (".coin",), "one toss"),)
LANGUAGE = Language("coin", "CoinScript", (".coin",), recognise, read, TARGETS)
"""
LAUNCH = """
import sojourn.frontends
sojourn.frontends.__path__.append("more")
from sojourn.cli.main import main
main()
"""


@pytest.fixture
def command(tmp_path):
    """Runs the command line with the toy language among the front-ends."""
    (tmp_path / "more/coin").mkdir(parents=True)
    (tmp_path / "more/coin/__init__.py").write_text(COIN)
    (tmp_path / "third.coin").write_text("coin 1/3")

    def run(*words, text=""):
        words = [sys.executable, "-c", LAUNCH, *words]
        done = subprocess.run(words, cwd=tmp_path, input=text, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    return run


def test_a_new_language_is_linted_and_checked(command):
    assert command("lint", "third.coin") == (0, "third.coin: ok\n")
    status, output = command("lint", "-", text="coin 4/3")
    assert status == 1 and "<stdin>:1:6: error: no coin is that lucky" in output
    status, output = command("check", "third.coin", "--property", "Pmax(<> heads)", "--json")
    (result,) = json.loads(output)["results"]
    assert status == 0 and result["lower"] <= Fraction(1, 3) <= result["upper"] < 0.3334


def test_a_new_language_is_a_target(command, tmp_path):
    assert command("convert", "third.coin", "-o", "third.jani")[0] == 0
    assert command("convert", "third.jani", "-o", "back.coin")[0] == 0
    assert (tmp_path / "back.coin").read_text() == "coin 1/3"
    assert command("convert", "third.jani", "-o", "-", "--to", "toss") == (0, "coin 1/3")


def test_help_and_messages_name_a_new_language(command):
    shown = " ".join(command("convert", "--help")[1].split())
    assert "CoinScript" in shown and "{toss,jani,sta,modest}" in shown and "one toss" in shown
    status, output = command("convert", "third.coin", "-o", "out.txt")
    assert status == 2 and "ends in .coin, .jani or .modest" in output


def test_content_overrules_the_extension_only_if_it_is_certain():
    jani = (CASES / "jani/race-sa.jani").read_text()
    assert sojourn.loads(jani, name="race.modest").language == "jani"
    assert sojourn.loads("action endmodule; endmodule", name="m.modest").language == "modest"
    assert sojourn.loads("tau // endmodule").language == "modest"


def test_descriptions_import_no_reader():
    script = "import sys, sojourn.frontends.catalogue as c; c.languages(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "sojourn.frontends.modest" in loaded and "lark" not in loaded
    assert [m for m in loaded if m.startswith("sojourn.frontends.") and m.count(".") > 2] == []


def test_front_ends_do_not_import_each_other():
    names = {language.name for language in sojourn.languages()}
    for path in (ROOT / "frontends").rglob("*.py"):
        package = path.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = [
                    *package[: len(package) + 1 - node.level],
                    *(node.module or "").split("."),
                ]
                for alias in node.names:
                    first, second, *_ = *filter(None, module), alias.name, ""
                    if first == "frontends" and second in names:
                        assert package[1:2] == (second,), path
