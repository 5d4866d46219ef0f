"""Errors met while exploring, each with the values at hand and a shortest path to it."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import ModelError, SojournError, UnsupportedError
from ..machine import instructions as m
from ..machine.kernels.tables import Expansion
from ..machine.machine import Machine
from ..machine.valuations import BEFORE_START, Shown, as_text

_SHOWN_STEPS = 12
_SHOWN_VALUES = 24
# A longer path is not searched for a delay; it is taken to have one.
_MAX_IMMEDIATE_PATH = 2_000


class Faults:
    """Timing is ignored while exploring, so an error after a delay may never happen.

    Such errors are kept, one for each place in the model. The others are raised at once.
    """

    def __init__(self, machine: Machine, path_to: Callable[[int], list[int]]) -> None:
        self.machine = machine
        self._path_to = path_to
        self.kept: list[SojournError] = []
        self.number: dict[int, int] = {}  # by the machine's error: its place in `kept`
        self._by_place: dict[object, int] = {}

    def note(self, first: int, chunk: Expansion) -> None:
        """Look through the expansion of the states from `first` on, in breadth-first order."""
        states, branches = np.flatnonzero(chunk.label < 0), np.flatnonzero(chunk.target < 0)
        if not len(states) and not len(branches):
            return
        moves = np.searchsorted(chunk.branch_start, branches, "right") - 1
        sources = np.concatenate([states, np.searchsorted(chunk.move_start, moves, "right") - 1])
        codes = np.concatenate([chunk.label[states], chunk.target[branches]])
        delayed = np.concatenate(
            [states < 0, (chunk.condition[moves] != 1) | (chunk.rate[moves] != 0)]
        )
        order = np.argsort(sources, kind="stable")
        for at in order[np.sort(np.unique(codes[order], return_index=True)[1])]:
            self._add(~int(codes[at]), first + int(sources[at]), bool(delayed[at]))

    def _add(self, code: int, state: int, delayed: bool) -> None:
        error = self.machine.errors[code]
        place = (type(error), error.diagnostics[0].position)
        if place not in self._by_place:
            path = self._path_to(state)
            explained = self._with_path(error, path)
            certain = not self.machine.timers or not (delayed or self._waits(path))
            if certain or not isinstance(error, ModelError | UnsupportedError):
                raise explained
            self._by_place[place] = len(self.kept)
            self.kept.append(explained)
        self.number[code] = self._by_place[place]

    def explained(self, error: SojournError, state: int) -> SojournError:
        return self._with_path(error, self._path_to(state))

    def _with_path(self, error: SojournError, path: list[int]) -> SojournError:
        first, *others = error.diagnostics
        details = list(first.details)
        values = self.machine.valuation(path[-1])
        if values and values != BEFORE_START:
            details.append(f"in the state {_listing(values)}")
        shown = path[-_SHOWN_STEPS - 1 :]
        if len(path) > 1:
            steps = len(path) - 1
            part = f", of which the last {_SHOWN_STEPS}" if len(shown) < len(path) else ""
            details.append(f"a shortest path there has {steps} step{'s' * (steps > 1)}{part}:")
            numbered = enumerate(itertools.pairwise(shown), len(path) - len(shown) + 1)
            details += [f"  {number}. {self._step(*pair)[0]}" for number, pair in numbered]
        return error.of([replace(first, details=tuple(details)), *others])

    def _waits(self, path: list[int]) -> bool:
        steps = itertools.pairwise(path)
        return len(path) > _MAX_IMMEDIATE_PATH or any(self._step(*pair)[1] for pair in steps)

    def _step(self, source: int, target: int) -> tuple[str, bool]:
        """A description of a step, and whether it waits."""
        machine = self.machine
        moves = machine.expand(np.array([source]))
        branches = np.flatnonzero(moves.target == target)
        if not len(branches):
            return "a step", True
        move = int(np.searchsorted(moves.branch_start, branches[0], "right")) - 1
        automaton, edge = machine.program.origins[moves.edge[move]]
        text = machine.actions[moves.action[move]] or "tau"
        if moves.label[0] == m.START:
            text = "the initial values are drawn"
        elif moves.edge[move] > 0:
            line = edge.position.line if edge.position else 0
            text += f" ({f'line {line}' if line else automaton})"
        timers = machine.timer_sets(int(moves.condition[move]))[0]
        if timers:
            text += f" after waiting for {', '.join(machine.timers[timer] for timer in timers)}"
        before = machine.valuation(source)
        changes = {k: v for k, v in machine.valuation(target).items() if before.get(k) != v}
        return text + f": {_listing(changes)}" * bool(changes), bool(timers or moves.rate[move])


def _listing(values: dict[str, Shown]) -> str:
    parts = [f"{name} = {as_text(value)[:200]}" for name, value in values.items()]
    return ", ".join(parts[:_SHOWN_VALUES] + ["..."] * (len(parts) > _SHOWN_VALUES))
