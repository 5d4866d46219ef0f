"""Answers the kernel's questions about an instant, or refuses the model for a real choice."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ....core.errors import ModelError, SojournError
from ..cache.states import StateCache
from ..kernel import layout as at
from .independence import Independence
from .instants import Instant, TooManyOrders

_SHOWN_MOVES = 6


class Judge:
    """Leaves its answers in the cache. `expired` is by slot of the clock."""

    def __init__(self, states: StateCache) -> None:
        self._cache = states
        # Reading the text of the edges takes a while, and most models never need it.
        self._independence = cache(lambda: Independence(states.machine, states.plan))
        self.edges = np.zeros(len(states.machine.program.origins), at.EDGE)
        self._knows_edges = False

    def choose(self, state: int, expired: Sequence[int]) -> None:
        if not self._knows_edges:  # with these the kernel may not have to ask again
            self.edges, self._knows_edges = self._independence().edge_table(), True
            return
        instant = Instant(self._cache, self._independence, state, expired)
        try:
            move, reason = instant.harmless_move(), "which is taken may change the result"
        except TooManyOrders:
            move, reason = None, "they have too many orders to show that the order does not matter"
        if move is None:
            raise self._refusal(instant.enabled(), state, reason)
        place = move - int(self._cache.states["first"][state])
        self._cache.note_verdict(state, at.NEEDS_CHOICE, place, instant.read.items())

    def seek_way_out(self, state: int, expired: Sequence[int]) -> None:
        instant = Instant(self._cache, self._independence, state, expired)
        try:
            found = instant.has_way_out()
        except TooManyOrders:
            found = True
        self._cache.note_verdict(state, at.NEEDS_WAY_OUT, found, instant.read.items())

    def _refusal(self, moves: list[int], state: int, reason: str) -> SojournError:
        origins = self._cache.machine.program.origins
        edges = [origins[number] for number in self._cache.moves["edge"][moves]]
        details = [
            f"{edge.action or 'tau'} in {automaton or 'the initial values'}"
            + (f" ({edge.position})" if edge.position else "")
            for automaton, edge in edges[:_SHOWN_MOVES]
        ]
        details += [f"and {len(edges) - _SHOWN_MOVES} more"] * (len(edges) > _SHOWN_MOVES)
        error = ModelError(
            f"a run met a choice: {len(edges)} edges are enabled at once, and {reason}",
            edges[0][1].position,
            "'--scheduler uniform' chooses at random, which gives that scheduler's value; "
            "'sojourn check' bounds the minimum and the maximum",
            details,
        )
        return self._cache.explained(error, state)
