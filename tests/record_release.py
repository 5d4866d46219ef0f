"""Stores what a release promises: `python tests/record_release.py tests/released/VERSION`."""

import builtins
import dataclasses
import inspect
import json
import sys
from pathlib import Path

import sojourn
from sojourn.cli.arguments import command_parsers

MODELS = {
    "models/m1.modest": {},
    "models/fileserver-uni.modest": {"C": 2, "N": 3},
    "tests/cases/timed/gamble.modest": {},
    "tests/cases/semantics/synchronise.modest": {},
}
ENDINGS = {"jani": ".jani", "sta": ".sta.jani", "modest": ".modest"}


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [f"{each.name} {each.kind.name} {default_of(each)}" for each in found]


def default_of(parameter):
    return "required" if parameter.default is parameter.empty else repr(parameter.default)


def members(public_class):
    fields = dataclasses.fields(public_class) if dataclasses.is_dataclass(public_class) else ()
    names = {*dir(public_class), *(field.name for field in fields)} - {*dir(BaseException)}
    return sorted(name for name in names if not name.startswith("_"))


def interface():
    """Lists of facts, each of which a later release must keep."""
    facts = {}
    for name in sojourn.__all__:
        public = getattr(sojourn, name)
        if not inspect.isclass(public):
            facts[f"{name}()"] = parameters(public)
            continue
        bases = [base.__name__ for base in public.__mro__]
        facts[name] = members(public)
        facts[f"{name} is a"] = [b for b in bases if b in sojourn.__all__ or b in vars(builtins)]
        for member in members(public):
            if inspect.isfunction(method := getattr(public, member, None)):
                facts[f"{name}.{member}()"] = parameters(method)
    for command, parser in command_parsers()[1].items():
        facts[f"sojourn {command}"] = [
            f"{option} {choice}".strip()
            for action in parser._actions
            for option in action.option_strings
            for choice in action.choices or [""]
        ]
    return facts


def record(folder):
    (folder / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    for path, constants in MODELS.items():
        stem = Path(path).stem
        results = sojourn.check(path, constants)
        (folder / f"{stem}.json").write_text(results.to_json() + "\n")
        results.to_csv(folder / f"{stem}.csv")
        for target, ending in ENDINGS.items():
            sojourn.convert(path, folder / f"{stem}{ending}", to=target)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
