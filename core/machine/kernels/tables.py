"""All that the kernels read and write."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from ...numbering import Numbering

Records = NDArray[Any]
_WORD = np.int64
# An address, a cell or a row. Being unsigned spares numba its test for negative indices.
_PLACE = np.uint32


def _record(**fields: type[np.integer[Any]]) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


INSTRUCTION = _record(operation=_PLACE, a=_PLACE, b=_PLACE, c=_PLACE)

# Where a variable lies in a packed state; see `Field`.
SLOT = _record(word=_PLACE, shift=_PLACE, mask=_WORD, lowest=_WORD)
# A `key` is the row of the scratch table from which one element lists its offers of one action.
SYNC = _record(action=_PLACE, first_member=_PLACE, members_end=_PLACE)
MEMBER = _record(key=_PLACE, optional=_PLACE)
# The `code`, if there is any, fills the cells `rate` and `probability`.
EDGE = _record(code=_PLACE, rate=_PLACE, is_rate=_PLACE, first=_PLACE, destinations=_PLACE)
DESTINATION = _record(probability=_PLACE, first_segment=_PLACE)
# The assignments of one index. A segment with NO_INDEX ends those of a destination.
SEGMENT = _record(index=_WORD, code=_PLACE)

# Unrelated lists, side by side so that a kernel needs one argument for them all.
SCRATCH = _record(
    question=_WORD,
    # The noted writes.
    write_value=_WORD,
    write_path=_WORD,
    write_slot=_PLACE,
    write_address=_PLACE,
    written_in=_WORD,  # by slot: the last round that wrote it
    # What a step has changed.
    changed_from=_WORD,
    changed_slot=_PLACE,
    offers=_PLACE,  # by key: how many are listed
    offer_condition=_WORD,
    offer_edge=_PLACE,
    deadline_address=_PLACE,
    deadline_condition=_WORD,
    # The picks that make one step of a move.
    trail_pick=_PLACE,
    trail_size=_PLACE,
    # The elements that take part in a move.
    partner_key=_PLACE,
    partner_offer=_PLACE,
    partner_segment=_PLACE,
    plan=_PLACE,  # the addresses of the pieces of code to run, in order
)


class Tables(NamedTuple):
    """A compiled program. Its tables refer to each other by row."""

    code: Records
    slots: Records  # by cell, up to the last slot of the state
    keys: NDArray[np.uint32]
    syncs: Records
    members: Records
    edges: Records
    destinations: Records
    segments: Records


class Storage(NamedTuple):
    """What running code works on."""

    memory: Ints  # the cells and the stack
    scratch: Records
    heap: Ints
    heap_index: Ints


class Expansion(NamedTuple):
    """The moves of some states and the branches of those moves, in compressed-row form.

    Conditions and numbers are words: see `Machine.timer_sets` and `Machine.bounds`. A negative
    label or target stands for the error `Machine.errors[~it]`.
    """

    label: Ints  # PLAIN, GOAL, AVOID or START
    mixed: Ints  # 1 if the one move stands for several edges of a DTMC
    observed: Ints  # by state and expression
    move_start: Ints
    condition: Ints
    rate: Ints  # 0 unless it is a rate edge
    action: Ints
    edge: Ints  # one of the edges that take part, by its place in `Program.origins`
    branch_start: Ints
    target: Ints
    reset: Ints
    probability: Ints
    rewards: Ints  # by branch and expression

    @staticmethod
    def blank(states: int, branches: int, observed: int, rewards: int) -> Expansion:
        """There is room for as many moves as branches."""
        by_state = (states,), (states,), (states, observed), (states + 1,)
        by_move = *[(branches,)] * 4, (branches + 1,)
        by_branch = *[(branches,)] * 3, (branches, rewards)
        return Expansion(*[np.zeros(shape, np.int64) for shape in by_state + by_move + by_branch])

    def resized(self, states: int, branches: int) -> Expansion:
        """A copy with more room."""
        larger = self.blank(states, branches, self.observed.shape[1], self.rewards.shape[1])
        for old, new in zip(self, larger, strict=True):
            new[: len(old)] = old
        return larger

    def first(self, states: int) -> Expansion:
        """A copy of the part about the first states."""
        moves = self.move_start[states]
        branches = self.branch_start[moves]
        sizes = (*[states] * 3, states + 1, *[moves] * 4, moves + 1, *[branches] * 4)
        return Expansion(*[column[:size].copy() for column, size in zip(self, sizes, strict=True)])


class Work(NamedTuple):
    tables: Tables
    storage: Storage
    states: Numbering
    out: Expansion
