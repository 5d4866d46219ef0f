"""Imports run one way. Late imports and those for type checking count like any other."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict

import pytest
import sojourn
from command_line import ROOT

# "__init__" is the public API.
MAY_IMPORT = {
    "grammars": set(),
    "core": set(),
    "frontends": {"core", "grammars"},
    "backends": {"core"},
    "api": {"core", "frontends", "backends"},
    "__init__": {"core", "frontends", "backends", "api"},
    "cli": {"__init__"},
    "__main__": {"cli"},
}
# What only one folder may use, so that each concept lives once.
ONLY_IN = {
    "numba": ("core", "kernel"),
    "llvmlite": ("core", "kernel"),
    "lark": ("frontends",),
    "jsonschema": ("frontends", "jani"),
    "psutil": ("core", "resources"),
    "rich": ("cli",),
    "argparse": ("cli",),
}
FILES = [*ROOT.glob("*.py"), *(file for name in MAY_IMPORT for file in (ROOT / name).rglob("*.py"))]
TREES = {
    file.relative_to(ROOT).with_suffix("").parts: ast.parse(file.read_text(encoding="utf-8"))
    for file in FILES
}


def module_at(path):
    return next((found for found in (path, (*path, "__init__")) if found in TREES), None)


def own_imports():
    """The importing module, the imported one, and the name taken from it, if any."""
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
                for alias in node.names:
                    whole = module_at((*source, alias.name))
                    yield module, whole or module_at(source), "" if whole else alias.name


def outside_imports():
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name.split(".")[0]) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield module, node.module.split(".")[0]


def test_each_stage_imports_only_earlier_ones():
    used = {(user[0], source[0]) for user, source, _ in own_imports() if user[0] != source[0]}
    assert used == {(user, source) for user in MAY_IMPORT for source in MAY_IMPORT[user]}


def test_within_each_folder_files_and_folders_import_each_other_in_one_direction():
    graph = defaultdict(set)
    for user, source, _ in own_imports():
        if user != source:
            depth = 1 + next(i for i, part in enumerate(user) if part != source[i])
            graph["/".join(user[:depth])].add("/".join(source[:depth]))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_private_names_stay_in_their_module_and_the_command_line_takes_public_ones():
    public = {*sojourn.__all__, "__version__"}
    for user, source, name in own_imports():
        assert name in public if source == ("__init__",) else not name.startswith("_"), user


def test_libraries_stay_in_their_place():
    for module, library in outside_imports():
        assert library != "sojourn", f"{module} should import relatively"
        home = ONLY_IN.get(library, ())
        assert module[: len(home)] == home, f"{module} imports {library}"


def test_only_the_command_line_prints_and_nothing_runs_text():
    for module, tree in TREES.items():
        names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        assert not names & {"eval", "exec"}, module
        assert module[0] == "cli" or "print" not in names, module


def libraries_loaded_by(*words):
    script = "import sys; from sojourn.cli.main import run; print(run(sys.argv[1:]), *sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script, *words], text=True, cwd=ROOT)
    status, *modules = output.splitlines()[-1].split()
    assert status == "0"
    return {"lark", "numpy", "llvmlite", "numba", "scipy", "rich", "matplotlib"} & set(modules)


def test_a_command_loads_only_the_libraries_that_it_needs(tmp_path):
    model = "models/m1.modest"
    assert libraries_loaded_by("--help") == set()
    assert libraries_loaded_by("lint", model) <= {"lark"}
    assert libraries_loaded_by("convert", model, "--to", "sta", "-o", tmp_path / "out") <= {"lark"}
    libraries_loaded_by("check", model)  # this one may have to compile
    assert libraries_loaded_by("check", model) <= {"lark", "numpy", "llvmlite"}
