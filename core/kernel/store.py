"""Compiled kernels on disk."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..cache import private_folder


class MachineCode(NamedTuple):
    entry: str  # the symbol of `int32 entry(words *arguments, words *results)`, 0 on success
    results: list[str]  # the kinds of the numbers that it returns
    needs: list[str]  # the symbols that it calls
    object_file: bytes


def fetch(name: str) -> MachineCode | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            checksum, _, content = (folder / name).read_bytes().partition(b"\n")
            if checksum == _checksum(content):
                header, _, object_file = content.partition(b"\n")
                entry, results, needs = json.loads(header)
                return MachineCode(entry, results, needs, object_file)
    return None


def keep(name: str, code: MachineCode) -> None:
    """If no folder can be written, the next run just compiles again."""
    content = json.dumps([code.entry, code.results, code.needs]).encode() + b"\n" + code.object_file
    for folder in _folders():
        draft = folder / f"{name}.{os.urandom(6).hex()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(content) + b"\n" + content)
            draft.replace(folder / name)
            return
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _folders() -> Iterator[Path]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    yield Path(chosen) / "sojourn" if chosen else Path(__file__).parent / "__pycache__"
    if folder := private_folder("kernels"):
        yield folder
