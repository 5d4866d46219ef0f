"""Parsing with Lark for the textual languages: a cached parser and syntax errors in plain words."""

from __future__ import annotations

import functools
import os
import sys
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import field
from fractions import Fraction
from operator import itemgetter
from pathlib import Path
from typing import Any

import lark
from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from .. import grammars
from ..core.errors import LimitError, ModelError, listing, suggestion, too_deep
from ..core.limits import MAX_DIGITS, MAX_NESTING
from ..core.records import record
from ..core.source import Position, Source
from .collection import without_collection

_END = "$END"
# One character each, so that columns stay right.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " ")
    | dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’′", "'")
    | dict.fromkeys("×∗·", "*")
)
_SPELLINGS = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∧": "&&",
    "∨": "||",
    "¬": "!",
    "…": "..",
    "→": "->",
} | {"&": "&&", "|": "||"}


@record
class Grammar:
    """An LALR grammar, with the words that its syntax errors use.

    `file` is a name in `grammars/`, or a whole path.
    `phrases` maps a phrase such as "an expression" to the terminals that it stands for, each by
    its name or its text. It replaces them all in a message when the first of them is expected.
    `advise` may give a hint, from the text, the offset of the error and the expected terminals.
    """

    file: str
    starts: tuple[str, ...] = ("start",)
    phrases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    advise: Callable[[str, int, Collection[str]], str] | None = None


@without_collection()
def parse(grammar: Grammar, source: Source, builder: object, start: str = "start") -> Any:
    """What `builder` makes of the text.

    Each rule calls the builder's method of its name with its position and its built children,
    where an absent `[optional]` part is None.
    """
    parser = _parser(grammar)
    try:
        tree = parser.parse(source.text.translate(_LOOKALIKES), start=start)
    except UnexpectedCharacters as error:
        raise _bad_character(source, error) from None
    except UnexpectedToken as error:
        raise _bad_token(grammar, source, error) from None
    return _build(tree, source, builder)


def token_position(source: Source, token: Token) -> Position:
    return Position(source, token.line or 1, token.column or 1, len(token))


def number(text: str, position: Position) -> int | Fraction:
    """The exact value of a numeral: an int, unless it has a point or an exponent."""
    exponent = text.lower().partition("e")[2]
    if len(text) > MAX_DIGITS or abs(int(exponent or 0)) > MAX_DIGITS:
        raise LimitError(f"this number has more than {MAX_DIGITS} digits", position)
    return int(text) if text.isdigit() else Fraction(text)


@functools.cache
def _parser(grammar: Grammar) -> Lark:
    parser = Lark(
        (grammars.FOLDER / grammar.file).read_text(encoding="utf-8"),
        parser="lalr",
        start=list(grammar.starts),
        propagate_positions=True,
        # Lark builds the tables afresh if the file is damaged or was made for another grammar.
        cache=_cache_file(Path(grammar.file).name) or False,
    )
    _shorten_handovers(parser, grammar.starts[0])
    return parser


def _shorten_handovers(parser: Lark, start: str) -> None:
    """Most reductions, such as `?sum: product`, only hand a tree on to a weaker precedence.

    Lark would work out its position again each time, which takes a third of the parsing time.
    """
    state = parser.parse_interactive("", start).parser_state
    callbacks: dict[Any, Any] = state.parse_conf.callbacks
    for rule in parser.rules:
        inlined = rule.options.expand1 and not (rule.alias or rule.options.empty_indices)
        only = rule.expansion[0] if len(rule.expansion) == 1 else None
        if inlined and only and not only.is_term and not only.name.startswith("_"):
            callbacks[rule] = itemgetter(0)


def _cache_file(name: str) -> str | None:
    """A file that no other user can write, since loading it unpickles it."""
    try:
        root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = (Path(root) if root else Path.home() / ".cache") / "sojourn" / "parsers"
        if not folder.is_absolute():
            return None
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        return None
    return str(folder / f"{name}-{lark.__version__}-{sys.implementation.cache_tag}")


def _build(root: Tree[Token], source: Source, builder: object) -> Any:
    """Bottom up and without recursion, so that nesting of any depth ends in a message."""
    stack: list[tuple[Tree[Token], Iterator[Any], list[Any]]] = [(root, iter(root.children), [])]
    while True:
        tree, unbuilt, built = stack[-1]
        for child in unbuilt:
            if not isinstance(child, Tree):
                built.append(child)
            elif len(stack) < MAX_NESTING:
                stack.append((child, iter(child.children), []))
                break
            else:
                raise too_deep(_span(source, tree))
        else:
            result = getattr(builder, tree.data)(_span(source, tree), *built)
            stack.pop()
            if not stack:
                return result
            stack[-1][2].append(result)


def _span(source: Source, tree: Tree[Token]) -> Position:
    meta = tree.meta
    if meta.empty:
        return Position(source, 1, 1)
    return Position(source, meta.line, meta.column, meta.end_pos - meta.start_pos)


def _bad_character(source: Source, error: UnexpectedCharacters) -> ModelError:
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


def _bad_token(grammar: Grammar, source: Source, error: UnexpectedToken) -> ModelError:
    token = error.token
    position = token_position(source, token)
    start = token.start_pos or 0
    opened = source.text.find("/*", max(0, start - 1), start + 2)
    if opened >= 0 and "*/" not in source.text[opened + 2 :]:
        return ModelError("this comment is never closed", position, "end it with '*/'")
    texts = {
        terminal.name: terminal.pattern.value
        for terminal in _parser(grammar).terminals
        if terminal.pattern.type == "str"
    }
    accepted = error.accepts or error.expected
    expected = _describe(grammar, accepted, texts)
    offset = (token.end_pos or 0) if token.type == _END else start
    spelt = {texts.get(name, name) for name in accepted}
    advice = grammar.advise(source.text, offset, spelt) if grammar.advise else ""
    if token.type == _END:
        position = Position(source, token.end_line or 1, token.end_column or 1)
        return ModelError(f"expected {expected}, but the text ends here", position, advice)
    keywords = [texts[name] for name in sorted(accepted) if texts.get(name, "").isalpha()]
    hint = suggestion(token, keywords) if token.isidentifier() else ""
    starts_line = not source.line(position.line)[: position.column - 1].strip()
    if starts_line and ";" in spelt:
        hint = "is a ';' missing at the end of the line before?"
    return ModelError(f"expected {expected}, but found '{token[:40]}'", position, advice or hint)


def _describe(grammar: Grammar, accepted: set[str], texts: Mapping[str, str]) -> str:
    remaining = {texts.get(name, name) for name in accepted}
    phrases = []
    for phrase, terminals in grammar.phrases.items():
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
