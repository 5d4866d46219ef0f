"""A new engine is one folder."""

import sys

import pytest
import sojourn
from command_line import RACE, saved, sojourn_command
from sojourn import backends

# Claims nothing but what holds for any probability, unless there is no goal at all.
TOY = """
from ...core.bounds import Bounds
from ..engine import Engine

def narrow(question, fineness, best, budget):
    best.add(Bounds(0.0, float(question.automaton.goal.any())), "toy", 1)
    return "it only looks for a goal"

ENGINE = Engine("toy", narrow)
"""


@pytest.fixture
def toy_engine(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    saved(tmp_path / "toy", TOY, "__init__.py")
    monkeypatch.setattr(backends, "__path__", [*backends.__path__, str(tmp_path)])
    yield
    del sys.modules["sojourn.backends.toy"]


def test_an_engine_in_a_new_folder_is_offered_and_used(toy_engine, tmp_path):
    assert "toy" in sojourn.engines()
    assert "toy" in sojourn_command("check", "--help").out
    command = ["check", saved(tmp_path, RACE), "--engine", "toy"]
    done = sojourn_command(*command, "--props", "Won", "--property", "Pmax(<> false)", "--json")
    found = [(r["engine"], r["upper"], r["status"], r.get("note")) for r in done.results]
    assert found == [("toy", 1, "imprecise", "it only looks for a goal"), ("toy", 0, "ok", None)]
    assert "not --step" in sojourn_command(*command, "--step", "1").err
