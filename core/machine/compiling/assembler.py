"""Collects the instructions and cells of a program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...source import Position
from .. import instructions as m
from ..kernels.tables import INSTRUCTION, Records
from ..oracle import Answer, Oracle


class Label:
    """An address that may be jumped to before it is known."""

    __slots__ = ("address",)
    address: int

    def __index__(self) -> int:
        return self.address


class Assembler:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.store = oracle.store
        self.cells: list[int] = []
        self.calls: dict[int, Position | None] = {}  # by address, for messages
        self._constants = {0: m.ZERO, 1: m.ONE}
        self._code: list[tuple[int, int, int, int | Label]] = [(m.STOP, 0, 0, 0)] * m.COMMIT_ADDRESS
        self.emit(m.COMMIT)
        self.emit(m.NEXT)

    @property
    def address(self) -> int:
        return len(self._code)

    @property
    def next_cell(self) -> int:
        return m.FIRST_SLOT + len(self.cells)

    def cell(self, word: int = 0) -> int:
        self.cells.append(word)
        return self.next_cell - 1

    def constant(self, word: int) -> int:
        if word not in self._constants:
            self._constants[word] = self.cell(word)
        return self._constants[word]

    def emit(self, operation: int, a: int = 0, b: int = 0, c: int | Label = 0) -> None:
        self._code.append((operation, a, b, c))

    def jump(self, label: Label) -> None:
        self.emit(m.JUMP, c=label)

    def place(self, label: Label | None = None) -> Label:
        label = label or Label()
        label.address = self.address
        return label

    @contextmanager
    def block(self) -> Iterator[Label]:
        """Gives the label of the end of the block."""
        end = Label()
        yield end
        self.place(end)

    @contextmanager
    def entry(self, setting: int) -> Iterator[None]:
        """Code that the kernels run. They find its address in the fixed cell `setting`."""
        self.store.memory[setting] = self.address
        yield
        self.emit(m.STOP)

    def results(self, setting: int, count: int) -> list[int]:
        """Adjacent cells for the kernels to read. They find the first in the cell `setting`."""
        self.store.memory[setting] = self.next_cell
        return [self.cell() for _ in range(count)]

    def switch(self, cell: int, cases: Sequence[int]) -> Iterator[int]:
        """What is emitted for each of the cases, which are ascending, runs if the cell holds it."""
        with self.block() as end:
            labels = {case: Label() for case in cases}
            if len(cases) == 1:
                self.emit(m.JUMP_UNEQUAL, cell, self.constant(cases[0]), end)
            else:
                self.emit(m.SWITCH, cell, self.constant(cases[0]), cases[-1] - cases[0] + 1)
                for value in range(cases[0], cases[-1] + 2):
                    self.jump(labels.get(value, end))
            for case, label in labels.items():
                self.place(label)
                yield case
                self.jump(end)

    def compute(
        self, operation: int, b: int, c: int, answer: Answer, position: Position | None, a: int = 0
    ) -> int:
        """Emit an instruction that may have to ask. Returns the cell of its result."""
        a = a or self.cell()
        self.oracle.sites[self.address] = answer, position
        self.emit(operation, a, b, c)
        return a

    def ask(self, answer: Answer, position: Position | None, b: int = 0, c: int = 0) -> int:
        return self.compute(m.ASK, b, c, answer, position)

    def copy(self, source: int) -> int:
        cell = self.cell()
        self.emit(m.MOVE, cell, source)
        return cell

    def mark(self) -> int:
        cell = self.cell()
        self.emit(m.MARK, cell)
        return cell

    def pack(self, mark: int) -> int:
        cell = self.cell()
        self.emit(m.PACK, cell, mark)
        return cell

    def list_of(self, cells: list[int]) -> int:
        mark = self.mark()
        for cell in cells:
            self.emit(m.PUSH, cell)
        return self.pack(mark)

    @contextmanager
    def counting(self, first: int, end: int) -> Iterator[int]:
        """Repeat the block for the ints from cell `first` up to before cell `end`."""
        counter = self.cell()
        self.emit(m.MOVE, counter, first)
        with self.block() as done:
            again = self.place()
            self.emit(m.JUMP_AT_MOST, end, counter, done)
            yield counter
            self.emit(m.SAVE)  # of no cells: it only uses up fuel, so that every loop ends
            self.emit(m.ADD, counter, counter, m.ONE)
            self.jump(again)

    def code(self) -> Records:
        """A jump that lands on the same test goes straight to where that one would."""
        rows = [(operation, a, b, int(c)) for operation, a, b, c in self._code]
        for address in reversed(range(len(rows))):
            operation, a, b, c = rows[address]
            if operation <= m.JUMP and (rows[c][:3] == (operation, a, b) or rows[c][0] == m.JUMP):
                rows[address] = operation, a, b, rows[c][3]
        return np.array(rows, INSTRUCTION)
