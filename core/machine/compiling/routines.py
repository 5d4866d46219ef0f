"""Compiles calls of functions, which may be recursive."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from ...source import Position
from .. import instructions as m
from .assembler import Assembler, Label

# Emits code that reads the cells of the parameters, and returns the cell of the result.
Body = Callable[[list[int]], int]


class Routines:
    def __init__(self, assembler: Assembler) -> None:
        self._out = assembler
        self._entries: dict[Hashable, tuple[Label, list[int]]] = {}
        self._unwritten: list[tuple[Hashable, Body]] = []
        self._frame: int | None = None  # the first cell of the routine being written

    def call(
        self, key: Hashable, arguments: list[int], body: Body, position: Position | None
    ) -> int:
        """Call the routine known as `key`. Its `body` is written once, by `finish`."""
        out = self._out
        if key not in self._entries:
            self._entries[key] = Label(), [out.cell() for _ in arguments]
            self._unwritten.append((key, body))
        entry, parameters = self._entries[key]
        # The callee may lead back into this routine, and overwrite its cells.
        frame = None if self._frame is None else (self._frame, out.next_cell)
        out.calls[out.address] = position
        if frame:
            out.emit(m.SAVE, *frame)
        for parameter, argument in zip(parameters, arguments, strict=True):
            out.emit(m.MOVE, parameter, argument)
        out.calls[out.address] = position
        out.emit(m.CALL, c=entry)
        if frame:
            out.emit(m.RESTORE, *frame)
        return out.copy(m.RESULT)

    def finish(self) -> None:
        out = self._out
        while self._unwritten:
            key, body = self._unwritten.pop()
            entry, parameters = self._entries[key]
            out.place(entry)
            self._frame = out.next_cell
            out.emit(m.MOVE, m.RESULT, body([out.copy(cell) for cell in parameters]))
            out.emit(m.RETURN)
        self._frame = None
