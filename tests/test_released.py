"""Programs written against a release keep working, and files written by one still open."""

import json

import pytest
import sojourn
from command_line import ROOT
from record_release import ENDINGS, interface

RELEASES = sorted((ROOT / "tests" / "released").iterdir())
RESULTS = [table.with_suffix(".json") for release in RELEASES for table in release.glob("*.csv")]


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_interface_only_grows(release):
    today = interface()
    for name, promised in json.loads((release / "interface.json").read_text()).items():
        assert [fact for fact in promised if fact not in today[name]] == [], name
        if name.endswith("()"):
            positional = [fact for fact in promised if "POSITIONAL" in fact]
            assert today[name][: len(positional)] == positional, name
            assert [f for f in today[name] if f.endswith("required") and f not in promised] == []


@pytest.mark.parametrize("ending", ENDINGS.values())
@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_converted_model_gives_the_stored_results(path, ending):
    stored = json.loads(path.read_text())
    results = sojourn.check(path.with_suffix(ending), stored["results"][0]["constants"])
    today = json.loads(results.to_json())
    assert today["format"] == stored["format"]
    for old, new in zip(stored["results"], today["results"], strict=True):
        assert {name: type(new[name]) for name in old} == {name: type(old[name]) for name in old}
        assert [new[name] == old[name] for name in ("property", "status", "holds")] == [True] * 3
        assert max(old["lower"], new["lower"]) <= min(old["upper"], new["upper"])
    old_heading = path.with_suffix(".csv").read_text().splitlines()[0]
    assert results.to_csv().startswith(old_heading)
