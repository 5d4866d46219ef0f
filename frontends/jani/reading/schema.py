"""The structure of a JANI file, as `grammars/jani.schema.json` defines it.

A general validator is far too slow for large models. So each object gets a quick test derived from
its definition as the reader reaches it, and jsonschema judges and explains those that fail it.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, cast

from .... import grammars
from ....core.errors import ModelError, suggestion
from ....core.source import Position, Source
from ..vocabulary import Json, JsonObject

if TYPE_CHECKING:
    from jsonschema import ValidationError

_KINDS: dict[str, tuple[type, str]] = {
    "object": (dict, "an object"),
    "array": (list, "a list"),
    "string": (str, "a string"),
    "boolean": (bool, "true or false"),
    "integer": (int, "a whole number"),
    "number": (Fraction, "a number"),
    "null": (type(None), "null"),
}
_ASCII_OPERATORS = {
    "&&": "∧", "&": "∧", "and": "∧", "||": "∨", "|": "∨", "or": "∨", "!": "¬", "not": "¬",
    "=>": "⇒", "==": "=", "!=": "≠", "<=": "≤", ">=": "≥",
}  # fmt: skip


@functools.cache
def schema() -> JsonObject:
    file = grammars.FOLDER / "jani.schema.json"
    return cast(JsonObject, json.loads(file.read_text(encoding="utf-8")))


@functools.cache
def operator_definitions() -> dict[str, str]:
    """For each `op`, the name of the definition that lists its members."""
    return {
        operator: case["then"]["$ref"].rpartition("/")[2]
        for case in schema()["$defs"]["operation"]["allOf"]
        for operator in case["if"]["properties"]["op"]["enum"]
    }


def _resolved(rule: JsonObject) -> JsonObject:
    if "$ref" in rule:
        return cast(JsonObject, schema()["$defs"][rule["$ref"].rpartition("/")[2]])
    return rule


def _classes(rule: JsonObject) -> frozenset[type]:
    names = [rule["type"]] if isinstance(rule["type"], str) else rule["type"]
    return frozenset(_KINDS[name][0] for name in names) | ({int} if "number" in names else set())


def _quick_test(rule: JsonObject) -> Callable[[Json], bool]:
    """Whether a value fits the rule, not looking into objects."""
    rule = _resolved(rule)
    if "enum" in rule:
        allowed = frozenset(rule["enum"])
        return lambda value: value.__class__ in (str, int) and value in allowed
    if "items" in rule:
        item_fits, least = _quick_test(rule["items"]), rule.get("minItems", 0)
        return lambda value: (
            value.__class__ is list and len(value) >= least and all(map(item_fits, value))
        )
    classes, may_be_empty = _classes(rule), "minLength" not in rule
    return lambda value: value.__class__ in classes and (may_be_empty or value != "")


class _Shape(NamedTuple):
    """`sufficient` holds the pairs of member and class that need no test, unless empty."""

    required: frozenset[str]
    sufficient: frozenset[tuple[str, type]]
    tests: dict[str, Callable[[Json], bool]]


@functools.cache
def _shape(definition: str) -> _Shape:
    rule = schema()["$defs"][definition]
    members = {key: _resolved(member) for key, member in rule["properties"].items()}
    sufficient = frozenset(
        (key, kind)
        for key, member in members.items()
        if member.keys().isdisjoint(("enum", "items"))
        for kind in _classes(member)
    )
    tests = {key: _quick_test(member) for key, member in members.items()}
    return _Shape(frozenset(rule["required"]), sufficient, tests)


def member_path(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


class Structure:
    """Checks the objects of one file against the schema's definitions."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def at(self, path: str) -> Position:
        return Position(self.source, 0, 0, 1, path)

    def checked(self, node: Json, definition: str, path: str) -> JsonObject:
        """The node, once it is known to have the right members, each of the right kind."""
        required, sufficient, tests = _shape(definition)
        if node.__class__ is not dict or not node.keys() >= required:
            raise self.fault(node, definition, path)
        for key, value in node.items():
            if (key, value.__class__) in sufficient and value != "":
                continue
            test = tests.get(key)
            if test is None:
                if key != "comment" and not key.startswith("x-"):
                    raise self.fault(node, definition, path)
            elif not test(value):
                rule = schema()["$defs"][definition]["properties"][key]
                raise self._explain(value, rule, member_path(path, key))
        return node

    def each(
        self, parent: JsonObject, key: str, definition: str, path: str
    ) -> Iterator[tuple[JsonObject, str]]:
        """The checked objects of an optional list, with their paths."""
        for index, node in enumerate(parent.get(key, ())):
            item_path = f"{path}.{key}[{index}]" if path else f"{key}[{index}]"
            yield self.checked(node, definition, item_path), item_path

    def fault(self, node: Json, definition: str, path: str) -> ModelError:
        """What the schema has against the node."""
        return self._explain(node, schema()["$defs"][definition], path)

    def _explain(self, node: Json, rule: JsonObject, path: str) -> ModelError:
        from jsonschema import Draft202012Validator

        validator = Draft202012Validator({"$defs": schema()["$defs"], **rule})
        finding = next(validator.iter_errors(node), None)
        if finding is None:
            return ModelError(f"{_shown(node)} is not allowed here", self.at(path))
        for step in finding.absolute_path:
            path = f"{path}[{step}]" if isinstance(step, int) else member_path(path, step)
        message, hint = _in_plain_words(finding, path.rpartition(".")[2])
        return ModelError(message, self.at(path or "top level"), hint)


def _shown(value: Json) -> str:
    if isinstance(value, str):
        return repr(value[:60])
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | Fraction):
        return "a number" if isinstance(value, int) else "a number with a decimal point"
    return next(words for kind, words in _KINDS.values() if isinstance(value, kind))


def _in_plain_words(finding: ValidationError, member: str) -> tuple[str, str]:
    rule, value = cast(JsonObject, finding.schema), cast(Json, finding.instance)
    title = rule.get("title", "")
    is_wrapper = title == schema()["$defs"]["wrapped"]["title"]
    if is_wrapper and finding.validator != "additionalProperties":
        return (
            f"'{member}' must be an object that holds its expression under 'exp'",
            f'write "{member}": {{"exp": ...}}',
        )
    if finding.validator == "required":
        missing = next(key for key in rule["required"] if key not in value)
        strays = [key for key in value if key not in rule["properties"]]
        alike = next((key for key in strays if suggestion(key, [missing])), None)
        hint = f"is {_shown(alike)} meant to be '{missing}'?" if alike else ""
        return f"{title} needs the member '{missing}'", hint
    if finding.validator == "additionalProperties":
        known = [*rule["properties"], "comment"]
        stray = next(key for key in value if key not in known and not key.startswith("x-"))
        hint = suggestion(stray, known) or "private members must start with 'x-'"
        return f"{title} has no member {_shown(stray)}", hint
    if finding.validator == "enum":
        return _not_one_of(value, [str(choice) for choice in rule["enum"]], member)
    if finding.validator == "type":
        names = [rule["type"]] if isinstance(rule["type"], str) else rule["type"]
        wanted = " or ".join(_KINDS[name][1] for name in names)
        wanted = f"{title} ({wanted})" if title else wanted
        return f"expected {wanted} here, but found {_shown(value)}", ""
    return "this must not be empty", ""


def _not_one_of(value: Json, choices: list[str], member: str) -> tuple[str, str]:
    hint = suggestion(value, choices) if isinstance(value, str) else ""
    if member != "op":
        return f"expected one of {', '.join(choices)} here, but found {_shown(value)}", hint
    if isinstance(value, str) and value in _ASCII_OPERATORS:
        hint = f"JANI writes this as '{_ASCII_OPERATORS[value]}'"
    return f"{_shown(value)} is not a JANI operator", hint
