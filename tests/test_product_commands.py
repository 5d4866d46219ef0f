"""The commands: their output, their exit status and how they end."""

import json
import os
import sys
from fractions import Fraction

import pytest
import sojourn
from command_line import CASES, RACE, saved, sojourn_command, sojourn_program

COUNTER = "int steps; bool done; property P = Pmax(<> done); do { {= steps++ =} }"


@pytest.fixture
def race(tmp_path):
    return saved(tmp_path, RACE)


def holds(result, value):
    return result["lower"] <= Fraction(value) <= result["upper"]


def test_json_has_the_promised_members(race):
    done = sojourn_program("check", race, "-E", "L=1/4", "--json")
    assert (done.status, done.err) == (0, "")
    assert json.loads(done.out).keys() == {"format", "model", "results"}
    [result] = done.results
    expected = {"property": "Won", "constants": {"L": 0.25}, "status": "ok", "holds": None}
    assert (expected | {"guarantee": "proven"}).items() <= result.items()
    assert {"engine", "locations", "states", "seconds"} <= result.keys()
    assert holds(result, "7/8")
    assert result["upper"] - result["lower"] <= result["upper"] / 1000


def test_a_mass_means_the_interval_engine_and_a_step_the_grid(race):
    assert sojourn.check(race, mass=0.1)[0].engine == "interval"
    assert sojourn.check(race, step=0.1)[0].engine == "grid"


def test_one_run_that_misses_a_given_width_is_imprecise(race):
    done = sojourn_command("check", race, "--mass", "1/2", "--width", "1e-6", "--json")
    assert (done.status, done.results[0]["status"]) == (3, "imprecise")
    assert holds(done.results[0], "3/4")


def test_an_undecided_comparison_has_no_verdict(race):
    [result] = sojourn.check(race, formulas="Pmax(<> won) >= 0.75", mass=0.1)
    assert (result.status, result.holds) == ("imprecise", None)


def test_a_property_in_modest_syntax_on_a_jani_model(race, tmp_path):
    sojourn.convert(race, tmp_path / "race.jani")
    done = sojourn_command(
        "check", tmp_path / "race.jani", "--property", "Pmin([] !won)", "--props", "Won", "--json"
    )
    assert [result["property"] for result in done.results] == ["Won", "P1"]
    assert holds(done.results[1], "1/4")


def test_an_unsupported_property_points_to_simulate():
    done = sojourn_command("check", CASES / "product/beyond-check.modest", "--json")
    assert done.status == 3
    assert [result["status"] for result in done.results] == ["unsupported", "ok"]
    assert "simulate" in done.err


def test_a_model_that_is_no_sa_is_refused_whatever_is_asked():
    done = sojourn_command(
        "check", CASES / "refused/lazy-clock.modest", "--property", "Xmax(T, false)"
    )
    assert done.status == 1
    assert "watch" in done.err


@pytest.mark.parametrize(
    ("function", "comparison", "expected"),
    [
        ("min", None, "1/4"),
        ("max", None, "3/4"),
        ("avg", None, "1/2"),
        ("∀", "≥", False),
        ("∃", "≥", True),
        ("∀", "<", False),
        ("values", None, None),
    ],
)
def test_several_initial_states(function, comparison, expected):
    text = """option "dtmc"; int(1..3) n = 1; bool won; property P = Pmax(<> won);
        palt { :n: {= won = true =} :4 - n: {==} }"""
    document = json.loads(sojourn.convert(sojourn.loads(text), to="jani"))
    del next(v for v in document["variables"] if v["name"] == "n")["initial-value"]
    values = {"op": "Pmax", "exp": {"op": "U", "left": True, "right": "won"}}
    if comparison:
        values = {"op": comparison, "left": values, "right": 0.6}
    asked = {"op": "filter", "fun": function, "values": values, "states": {"op": "initial"}}
    document["properties"] = [{"name": "P", "expression": asked}]
    [result] = sojourn.check(sojourn.loads(json.dumps(document)))
    if expected is None:
        assert result.status == "unsupported"
    elif comparison:
        assert result.holds is expected
    else:
        assert result.lower <= Fraction(expected) <= result.upper <= result.lower + 1e-6


@pytest.mark.parametrize("limit", [["--timeout", "0.5"], ["--memory", "100M"]])
def test_an_unbounded_counter_ends_in_a_message_that_names_it(tmp_path, limit):
    done = sojourn_program("check", saved(tmp_path, COUNTER), *limit, "--json")
    [result] = done.results
    assert (done.status, result["lower"], result["upper"]) == (3, 0, 1)
    assert "steps" in result["note"]


def test_a_model_past_the_limit_on_locations_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("sojourn.core.compose.growth.MAX_UNBOUNDED_LOCATIONS", 1000)
    done = sojourn_command("check", saved(tmp_path, COUNTER))
    assert (done.status, done.out) == (1, "")
    assert "'steps'" in done.err
    assert "simulate" in done.err
    endless, near = sojourn.check(sojourn.loads(COUNTER), props="P", formulas="Pmax(<> steps > 5)")
    assert (endless.status, near.status, near.lower) == ("imprecise", "ok", 1)


def test_the_advice_to_simulate_does_not_depend_on_names(monkeypatch):
    monkeypatch.setattr("sojourn.core.compose.growth.MAX_UNBOUNDED_LOCATIONS", 1000)
    model = sojourn.loads(COUNTER, name="to-simulate.modest")
    endless, _ = sojourn.check(model, props="P", formulas="Pmax(<> steps > 5)")
    assert "'sojourn simulate'" in endless.note


def test_an_empty_extra_argument_is_wrong_usage(race):
    done = sojourn_command("check", race, "")
    assert done.status == 2
    assert "unrecognized" in done.err


def test_an_unexpected_exception_is_a_short_message(race, monkeypatch):
    monkeypatch.delenv("SOJOURN_DEBUG", raising=False)
    monkeypatch.setattr("sojourn.backends.bounding.solve", lambda *_: [][0])
    done = sojourn_command("check", race)
    assert done.status == 70
    assert "internal error (IndexError" in done.err
    assert "Traceback" not in done.err


def test_the_recursion_limit_is_put_back(race):
    before = sys.getrecursionlimit()
    sojourn.load(race)
    assert sys.getrecursionlimit() == before


def test_convert_keeps_other_constants_open(tmp_path):
    output = tmp_path / "out.jani"
    model = CASES / "paper/fileserver-uni.modest"
    assert sojourn_command("convert", model, "-o", output, "-E", "C=3").status == 0
    assert sojourn.load(output).open_constants == ("N",)


def test_convert_to_sta_changes_only_models_with_timers(race):
    chain = sojourn.loads('option "dtmc"; bool b; {= b = true =}')
    assert json.loads(sojourn.convert(race, to="sta"))["type"] == "sta"
    assert json.loads(sojourn.convert(chain, to="sta"))["type"] == "dtmc"


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_nothing_is_written_over_the_model(race, link):
    output = race.with_name("link.modest") if link else race
    if link:
        link(race, output)
    assert sojourn_command("convert", race, "-o", output).status == 2
    assert sojourn_command("check", race, "--mass", "1", "--csv", output).status == 2
    assert race.read_text() == RACE


def test_a_failed_export_leaves_the_old_file(tmp_path):
    output = saved(tmp_path, "old", "out.drn")
    assert sojourn_command("export", CASES / "refused/overflow.modest", "-o", output).status == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_lint_goes_on_after_errors_and_after_files(tmp_path, race):
    wrong = saved(tmp_path, "bool a;\n{= b = true =};\n{= a = c =}", "wrong.modest")
    done = sojourn_command("lint", wrong, race)
    assert done.status == 1
    assert done.out.splitlines() == [f"{wrong}: 2 errors", f"{race}: ok"]
    assert "wrong.modest:2:4" in done.err
    assert "wrong.modest:3:8" in done.err


def test_lint_warns_of_an_action_that_waits_for_an_absent_partner():
    def automaton(name, edges):
        locations = {"locations": [{"name": "l"}], "initial-locations": ["l"]}
        return {"name": name, **locations, "edges": edges}

    edge = {"location": "l", "action": "go", "destinations": [{"location": "l"}]}
    document = {
        "jani-version": 1,
        "name": "pair",
        "type": "mdp",
        "actions": [{"name": "go"}],
        "automata": [automaton("A", [edge]), automaton("B", [])],
        "system": {
            "elements": [{"automaton": "A"}, {"automaton": "B"}],
            "syncs": [{"synchronise": ["go", "go"]}],
        },
    }
    [warning] = sojourn.lint(sojourn.loads(json.dumps(document)))
    assert "'go' of A can never synchronise" in warning.message
    document["system"]["elements"][1]["input-enable"] = ["go"]
    assert sojourn.lint(sojourn.loads(json.dumps(document))) == ()
