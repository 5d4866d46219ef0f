"""The errors that the kernels find of their own accord, put into words."""

from __future__ import annotations

from typing import NoReturn

from ...errors import LimitError, ModelError
from ...expressions import assigned_name
from .. import instructions as m
from ..oracle import Answer
from .program import Program


class Complaints:
    def __init__(self, program: Program, has_clocks: bool) -> None:
        self.program = program
        self.what = "clock" if has_clocks else "timer"

    def answers(self) -> dict[int, Answer]:
        """By site."""
        return {
            m.CONFLICT_SITE: self._conflict,
            m.TIMELOCK_SITE: self._timelock,
            m.LAZY_SITE: self._lazy,
            m.EFFORT_SITE: self._effort,
        }

    def _conflict(self, one: int, other: int) -> NoReturn:
        first, second = (
            self.program.edges.assignments.written[address] for address in (one, other)
        )
        name = assigned_name(second.target).removesuffix(" (assigned)")
        raise ModelError(
            f"'{name}' is assigned two different values in one step",
            second.position,
            "give the assignments different indices, so that one comes after the other",
            [f"the other assignment is at {first.position}"] if first.position else [],
        )

    def _moment(self, expired: int) -> str:
        names = list(self.program.layout.timers)
        waited = [f"'{names[timer]}'" for timer in self.program.out.store.items(expired)]
        if not waited:
            return f"without waiting for any {self.what}"
        done = "reached its bound" if self.what == "clock" else "expired"
        return f"once the {self.what} {' and the '.join(waited)} has {done}"

    def _timelock(self, address: int, expired: int) -> NoReturn:
        raise ModelError(
            f"time has to stop {self._moment(expired)}, but no edge need be enabled then, "
            "so this is no stochastic automaton",
            self.program.guards.deadlines[address],
            "in a stochastic automaton time passes exactly until an edge is enabled",
        )

    def _lazy(self, number: int, expired: int) -> NoReturn:
        edge = self.program.origins[number][1]
        raise ModelError(
            f"this edge is enabled {self._moment(expired)}, but time may go on passing, "
            "so this is no stochastic automaton",
            edge.guard.position or edge.position,
            "make the edge urgent: time must pass exactly until an edge is enabled",
        )

    def _effort(self, address: int, _: int) -> NoReturn:
        if address:
            raise LimitError(
                "evaluating an expression takes too many calls, loop rounds or levels of recursion",
                self.program.out.calls.get(address),
                "check that every recursive function comes to an end",
            )
        limit = m.STATE_FUEL // m.BRANCH_FUEL
        raise LimitError(f"one state has more than {limit:,} successors")
