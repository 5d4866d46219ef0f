"""From the bytes that people save to a model's text."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zlib
from typing import BinaryIO

from ..core.errors import LimitError, ModelError, Warn, warning
from ..core.limits import MAX_FILE_BYTES
from ..core.source import Position, Source
from .comments import without_comments

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DOCUMENTS = {
    b"%PDF-": "a PDF document",
    b"PK\x03\x04": "a ZIP archive or an office document",
    b"{\\rtf": "a rich text (RTF) document",
    b"\xd0\xcf\x11\xe0": "an office document",
}
_PLAIN_TEXT = "save the model as plain text, best in UTF-8"
# Bytes that are no UTF-8 arrive as lone surrogates. Windows-1252 is their likeliest meaning.
_CODE_PAGE = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
_NOT_UTF_8 = re.compile("[\udc80-\udcff]")
_FENCED = re.compile(r"(\s*)```[\w ]*(\n.*\n)```\s*", re.DOTALL)  # copied from Markdown


def read_source(stream: BinaryIO, name: str, warn: Warn) -> Source:
    """The decoded text of a stream, which may be compressed with gzip."""
    data = _read_limited(stream, name)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
        except (OSError, EOFError, zlib.error) as error:
            raise ModelError(f"the gzip file is damaged: {error}", _whole(name)) from None
    source = source_of(_decode(data, name), name)
    if source.text.isascii() or not _NOT_UTF_8.search(source.text):
        return source
    guessed = Source(name, source.text.translate(_CODE_PAGE))
    if odd := _NOT_UTF_8.search(without_comments(source.text)):
        message = "this is not UTF-8, so it is read as Windows-1252"
        warn(warning(message, guessed.position_at(odd.start()), "if it looks wrong, save as UTF-8"))
    return guessed


def source_of(text: str, name: str) -> Source:
    """The text with plain newlines, and without the marks that editors put at either end."""
    if len(text) > MAX_FILE_BYTES:
        raise _too_large(name)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        message = f"line {line} has a zero byte, so this is a binary or damaged file"
        raise ModelError(message, _whole(name), _PLAIN_TEXT)
    if fenced := text.lstrip().startswith("```") and _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]  # the lines keep their numbers
    if not text or text.isspace():
        raise ModelError("the model is empty", _whole(name))
    return Source(name, text)


def _read_limited(stream: BinaryIO | gzip.GzipFile, name: str) -> bytes:
    data = bytearray()
    while chunk := stream.read(2**20):
        data += chunk
        if len(data) > MAX_FILE_BYTES:
            raise _too_large(name)
    return bytes(data)


def _decode(data: bytes, name: str) -> str:
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            raise ModelError(f"this is {kind}, not a model", _whole(name), _PLAIN_TEXT)
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            message = f"the file starts as {encoding.upper()}, but byte {error.start} is not"
            raise ModelError(message, _whole(name), _PLAIN_TEXT) from None
    return data.decode("utf-8", "surrogateescape")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by where mostly-ASCII text has its zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096].rstrip(b"\x00")
    zeros = "".join("0" if head[i::4].count(0) > len(head) / 8 else "x" for i in range(4))
    patterns = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
    return patterns.get(zeros)


def _whole(name: str) -> Position:
    return Position(Source(name))


def _too_large(name: str) -> LimitError:
    message = f"the model is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB"
    return LimitError(message, _whole(name))
