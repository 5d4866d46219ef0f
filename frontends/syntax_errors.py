"""Lark's syntax errors in plain words."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence

from lark import Lark, UnexpectedCharacters, UnexpectedToken

from ..core.errors import ModelError, listing, suggestion
from ..core.records import record
from ..core.source import Position, Source

_END = "$END"
_SPELLINGS = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∧": "&&",
    "∨": "||",
    "¬": "!",
    "…": "..",
    "→": "->",
    "&": "&&",
    "|": "||",
}


@record
class Wording:
    """The words that the syntax errors of a language use.

    `phrases` maps a phrase such as "an expression" to the terminals that it stands for, each by
    its name or its text. It replaces them all in a message when the first of them is expected.
    `advise` may give a hint, from the text, the offset of the error and the expected terminals.
    """

    phrases: Mapping[str, Sequence[str]]
    advise: Callable[[str, int, Collection[str]], str] | None = None


def bad_character(source: Source, error: UnexpectedCharacters) -> ModelError:
    character = source.text[error.pos_in_stream or 0]
    position = Position(source, error.line, error.column)
    if error.char == '"':
        return ModelError("this quotation mark is never closed", position)
    shown = f"'{character}'" if character.isprintable() else ""
    if not (character.isascii() and shown):
        name = unicodedata.name(character, "control character").lower()
        shown = f"{shown} (U+{ord(character):04X}, {name})".lstrip()
    hint = f"write '{_SPELLINGS[character]}'" if character in _SPELLINGS else ""
    if character == "#":
        hint = "a comment starts with '//'"
    return ModelError(f"unexpected character {shown}", position, hint)


def bad_token(source: Source, error: UnexpectedToken, parser: Lark, wording: Wording) -> ModelError:
    token = error.token
    position = source.position_at(token.start_pos or 0, len(token))
    start = token.start_pos or 0
    opened = source.text.find("/*", max(0, start - 1), start + 2)
    if opened >= 0 and "*/" not in source.text[opened + 2 :]:
        return ModelError("this comment is never closed", position, "end it with '*/'")
    texts = {
        terminal.name: terminal.pattern.value
        for terminal in parser.terminals
        if terminal.pattern.type == "str"
    }
    accepted = error.accepts or error.expected
    expected = _describe(wording, accepted, texts)
    offset = (token.end_pos or 0) if token.type == _END else start
    spelt = {texts.get(name, name) for name in accepted}
    advice = wording.advise(source.text, offset, spelt) if wording.advise else ""
    if token.type == _END:
        position = Position(source, token.end_line or 1, token.end_column or 1)
        return ModelError(f"expected {expected}, but the text ends here", position, advice)
    keywords = [texts[name] for name in sorted(accepted) if texts.get(name, "").isalpha()]
    hint = suggestion(token, keywords) if token.isidentifier() else ""
    starts_line = not source.line(position.line)[: position.column - 1].strip()
    if starts_line and ";" in spelt:
        hint = "is a ';' missing at the end of the line before?"
    return ModelError(f"expected {expected}, but found '{token[:40]}'", position, advice or hint)


def _describe(wording: Wording, accepted: set[str], texts: Mapping[str, str]) -> str:
    remaining = {texts.get(name, name) for name in accepted}
    phrases = []
    for phrase, terminals in wording.phrases.items():
        if terminals[0] in remaining:
            remaining -= set(terminals)
            phrases.append(phrase)
    literal = set(texts.values())
    words = [f"'{text}'" for text in sorted(remaining & literal)] + phrases
    for name in sorted(remaining - literal - {_END}):
        noun = name.strip("_").lower().replace("_", " ")
        words.append(f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}")
    if _END in remaining:
        words.append("the end of the text")
    return listing(words, "or")
