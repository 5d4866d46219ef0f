"""Sojourn installs outside its checkout, complete with its grammars."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
import sojourn
from command_line import CASES, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
NOT_SOURCE = (".*", "__pycache__", "*.egg-info", "build", "dist", "tests", "benchmarks", "venv")
IOSA = """module Lamp
  c: clock;
  on: bool init false;
  [] !on @ c -> (on' = true) & (c' = uniform(0, 1));
endmodule
"""


def call(*words, **options):
    done = subprocess.run([*map(str, words)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    return shutil.copytree(ROOT, tmp_path / "checkout", ignore=shutil.ignore_patterns(*NOT_SOURCE))


def install_and_use(requirement, folder):
    target = folder / "site"
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--no-compile", "--quiet"]
    call(sys.executable, "-m", "pip", "install", *options, "--target", target, requirement)
    grammars = [path.name for path in (ROOT / "grammars").glob("*.*")]
    assert [name for name in grammars if not (target / "sojourn/grammars" / name).exists()] == []
    assert (target / "sojourn" / "py.typed").exists()

    elsewhere = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(target)}}
    where = call(sys.executable, "-c", "import sojourn; print(sojourn.__file__)", **elsewhere)
    assert where.startswith(str(target))
    (folder / "one.sa").write_text(IOSA)
    models = [CASES / "paper/m1.modest", CASES / "jani/race-sa.jani", "one.sa"]
    assert call(target / "bin" / "sojourn", "lint", *models, **elsewhere).count(": ok") == 3


def test_the_list_of_packages_is_complete(checkout):
    folders = {path.parent.relative_to(checkout) for path in checkout.rglob("*.py")}
    found = {".".join(("sojourn", *folder.parts)) for folder in folders}
    assert found == set(PROJECT["tool"]["setuptools"]["packages"])


def test_the_version_is_the_same_everywhere():
    assert sojourn.__version__ == PROJECT["project"]["version"]


def test_installs_from_a_wheel(checkout, tmp_path):
    call(
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path / "dist",
        checkout,
    )
    [wheel] = (tmp_path / "dist").glob("*.whl")
    install_and_use(wheel, tmp_path)


def test_installs_from_a_git_url(checkout, tmp_path):
    git = ["git", "-C", checkout, "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    call(*git, "init", "--quiet")
    call(*git, "add", ".")
    call(*git, "-c", "commit.gpgsign=false", "commit", "--quiet", "--no-verify", "-m", "Snapshot")
    install_and_use(f"git+{checkout.as_uri()}", tmp_path)
