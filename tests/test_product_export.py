"""Storm must load what we export and agree with us; drawings must say what the model does."""

import json
import re
import shutil
import subprocess

import pytest
import sojourn
from command_line import CASES, RACE, saved, sojourn_command

M1 = CASES / "paper/m1.modest"
CHOICE = """int(0..3) n; property P = Pmax(n != 1 U n == 2);
alt { :: palt { :1: {= n = 2 =} :2: {= n = 3 =} } :: {= n = 1 =}; {= n = 2 =} }"""
CHAIN = "bool won; property P = Pmax(<> won); alt { :: rate(1) {= won = true =} :: rate(3) tau }"
MIXED = "bool won; property P = Pmax(<> won); alt { :: tau; rate(2) {= won = true =} :: tau }"
formats = pytest.mark.parametrize("extension", ["drn", "umb"])


def loaded_by_storm(path):
    stormpy = pytest.importorskip("stormpy")
    return getattr(stormpy, f"build_model_from_{path.suffix[1:]}")(str(path))


def storm_says(path, formula):
    stormpy = pytest.importorskip("stormpy")
    model = loaded_by_storm(path)
    [initial] = model.initial_states
    return stormpy.model_checking(model, stormpy.parse_properties(formula)[0]).get_value(initial)


@formats
def test_storm_gets_the_papers_value_for_m1(tmp_path, extension):
    output = tmp_path / f"m1.{extension}"
    assert sojourn_command("export", M1, "-o", output, "--mass", "0.01").status == 0
    assert loaded_by_storm(output).labeling.get_labels() >= {"init", "goal", "avoid"}
    ours = sojourn.check(M1, props="Max", mass=0.01)[0]
    assert storm_says(output, 'Pmax=? [F "goal"]') == pytest.approx(0.755, abs=1e-12)
    assert storm_says(output, 'Pmax=? [F "goal"]') == pytest.approx(ours.upper, abs=1e-6)
    assert storm_says(output, 'Pmin=? [F "goal"]') == pytest.approx(ours.lower, abs=1e-6)


@formats
@pytest.mark.parametrize(
    ("text", "formula", "value"),
    [
        (CHOICE, 'Pmax=? [F "goal"]', 1 / 3),
        (CHOICE, 'Pmax=? [F "avoid"]', 1),
        (CHAIN, 'P=? [F<=0.25 "goal"]', 0.15803013970713942),  # (1 - 1/e) / 4
        (MIXED, 'Pmax=? [F<=0.5 "goal"]', 0.6321205588285577),  # 1 - 1/e
    ],
    ids=["goal", "avoid", "ctmc", "ma"],
)
def test_models_without_timers(tmp_path, extension, text, formula, value):
    sojourn.export(sojourn.loads(text), tmp_path / f"m.{extension}")
    assert storm_says(tmp_path / f"m.{extension}", formula) == pytest.approx(value, abs=1e-4)


def test_drn_has_all_digits_and_the_valuations(tmp_path):
    sojourn.export(sojourn.loads(CHOICE), tmp_path / "m.drn")
    text = (tmp_path / "m.drn").read_text()
    assert any(0 <= abs(float(p) - 1 / 3) < 1e-15 for p in re.findall(r" : (.*)", text))
    assert re.search(r"goal\n//\[.*\bn=2\b", text)


def test_umb_has_the_valuations(tmp_path):
    umbi = pytest.importorskip("umbi")
    sojourn.export(sojourn.loads(RACE), tmp_path / "m.umb", mass="1/2")
    umb = umbi.umb.read(tmp_path / "m.umb", strict=True)
    states = umb.valuations["states"]
    assert [state["won"] for state in states] == umb.annotations["aps"]["goal"]["states"]
    assert {(0, 0.25), (0.25, 0.5)} <= {(state["x_low"], state["x_high"]) for state in states}


def test_properties_with_different_goals_need_a_choice(tmp_path):
    formulas = ["Pmax(<> n == 1)", "Pmax(<> n == 2)"]
    with pytest.raises(sojourn.UsageError, match="different goals"):
        sojourn.export(sojourn.loads(CHOICE), tmp_path / "m.drn", formulas=formulas)


@pytest.mark.parametrize(
    ("options", "texts"),
    [
        (["--stage", "network"], ["timer x", "[y <= 0]", "x := Uni"]),
        (["--stage", "automaton"], ["{y}, b", "∅, a", "peripheries=2"]),
        (["--mass", "0.5"], ["x: [2, 3]", "y: [2.5, 5]", " 0.5 "]),
    ],
)
def test_drawings_of_the_running_example(tmp_path, options, texts):
    output = tmp_path / "m.dot"
    assert (
        sojourn_command("export", CASES / "paper/running.modest", "-o", output, *options).status
        == 0
    )
    assert [text for text in texts if text not in output.read_text(encoding="utf-8")] == []


def test_a_drawing_too_large_to_read_is_written_with_a_warning(tmp_path):
    done = sojourn_command("export", M1, "-o", tmp_path / "m.dot", "--mass", "0.05")
    assert done.status == 0
    assert "too large to draw" in done.err


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
@pytest.mark.parametrize("stage", ["network", "automaton", "mdp"])
def test_odd_names_stay_text(tmp_path, stage):
    name = 'a"]; evil [label="\\N &lt; <b>\\'
    document = json.loads(sojourn.convert(CASES / "paper/running.modest", to="jani"))
    model = saved(tmp_path, json.dumps(document).replace('"b"', json.dumps(name)), "m.jani")
    sojourn.export(model, tmp_path / "m.dot", stage=stage, mass=1 if stage == "mdp" else None)
    drawn = json.loads(subprocess.check_output(["dot", "-Tjson", tmp_path / "m.dot"]))
    texts = [op.get("text", "") for edge in drawn["edges"] for op in edge.get("_ldraw_", [])]
    assert any(name in text for text in texts)
