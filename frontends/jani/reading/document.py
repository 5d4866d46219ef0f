"""Strict JSON with exact decimals. A member that is null counts as absent."""

from __future__ import annotations

import functools
import json
import re
from fractions import Fraction
from typing import NoReturn

from ....core.errors import LimitError, ModelError, too_deep
from ....core.limits import MAX_DIGITS, MAX_NESTING
from ....core.source import Position, Source
from ..vocabulary import Json, JsonObject

_TOKEN = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}\[\]]|-?Infinity|NaN|-?\d[\d.eE+-]*')
_NULL_MEMBER = re.compile(r":\s*null")
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_SYNTAX_HINTS = {
    "Expecting property name": "names need double quotes, and no comma may follow the last member",
    "Expecting value": "JSON has no comments, and no comma may follow the last item",
    "Extra data": "a bracket may have been closed too early",
}


def parse(source: Source) -> Json:
    hook = _object_without_nulls if _NULL_MEMBER.search(source.text) else _object
    try:
        document = json.loads(
            source.text, object_pairs_hook=hook, parse_float=_decimal, parse_constant=_refuse
        )
    except json.JSONDecodeError as error:
        raise _syntax_error(source, error) from None
    except (ValueError, RecursionError):
        # The decoder does not tell its hooks where it is, so a slower scan finds the place.
        _check_tokens(source)
        raise LimitError("this JSON text is nested too deeply", Position(source)) from None
    if _SURROGATE_ESCAPE.search(source.text):
        _check_tokens(source)
    return document


def _object(pairs: list[tuple[str, Json]]) -> JsonObject:
    members = dict(pairs)
    if len(members) != len(pairs):
        raise ValueError("duplicate member")
    return members


def _object_without_nulls(pairs: list[tuple[str, Json]]) -> JsonObject:
    return {key: value for key, value in _object(pairs).items() if value is not None}


@functools.lru_cache(maxsize=4096)
def _decimal(text: str) -> Fraction:
    if _too_long(text):
        raise ValueError("number too long")
    return Fraction(text)


def _too_long(number: str) -> bool:
    exponent = re.search(r"[eE][+-]?(\d+)", number)
    return len(number) > MAX_DIGITS or (exponent is not None and int(exponent[1]) > MAX_DIGITS)


def _refuse(text: str) -> NoReturn:
    raise ValueError(text)


def _syntax_error(source: Source, error: json.JSONDecodeError) -> ModelError:
    end = len(source.text.rstrip())
    if error.pos >= end:
        cause = "the file ends before the JSON text is complete" if end else "the file is empty"
        return ModelError(cause, source.position_at(end))
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    hint = next((hint for start, hint in _SYNTAX_HINTS.items() if cause.startswith(start)), "")
    message = f"this is not valid JSON: {cause[0].lower()}{cause[1:]}"
    return ModelError(message, source.position_at(error.pos), hint)


def _check_tokens(source: Source) -> None:
    """Raise the first fault that JSON's grammar, as Python reads it, lets through."""
    open_keys: list[set[str]] = []
    for match in _TOKEN.finditer(source.text):
        token = match[1] or match[0]
        fault = ""
        if token in ("{", "["):
            open_keys.append(set())
            if len(open_keys) > MAX_NESTING:
                raise too_deep(source.position_at(match.start()))
        elif token in ("}", "]"):
            del open_keys[-1:]
        elif match[1]:
            text = json.loads(token)
            if _SURROGATE.search(text):
                fault = "this string holds half of a surrogate pair, which is no character"
            elif match[2] and open_keys:
                if text in open_keys[-1]:
                    fault = f"the member {token} appears twice in this object"
                open_keys[-1].add(text)
        elif token.endswith(("NaN", "Infinity")):
            fault = f"{token} is not a JSON number"
        elif _too_long(token):
            fault = "this number has too many digits or too large an exponent"
        if fault:
            raise ModelError(fault, source.position_at(match.start(), len(token)))
