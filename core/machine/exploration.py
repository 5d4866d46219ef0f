"""Breadth-first exploration of all reachable states, on several cores where it is wide."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..threads import in_parallel
from .kernels.tables import Expansion
from .lanes import Helper
from .machine import Machine

# In states. A helper's share must be worth starting a thread for.
_CHUNK, _LEAST_SHARE, _LARGEST_SHARE = 2**14, 2**12, 2**14


def explore_all(machine: Machine) -> Iterator[Expansion]:
    """The moves of the states in the order of their numbers, which no number of cores changes."""
    helpers: list[Helper] = []
    done, stuck = 0, False
    while done < machine.states:
        lanes = min(machine.budget.cores, (machine.states - done) // _LEAST_SHARE)
        if stuck or lanes < 2:
            chunks, stuck = [machine.explore(done, _CHUNK)], False
        else:
            helpers += [machine.helper() for _ in range(len(helpers), lanes)]
            chunks, stuck = _share_out(machine, helpers[:lanes], done)
        for chunk in chunks:
            done += len(chunk.label)
            yield chunk


def _share_out(
    machine: Machine, helpers: Sequence[Helper], first: int
) -> tuple[list[Expansion], bool]:
    """The moves of known states from `first` on, and whether a helper could not do its share."""
    known = machine.packed_states[first : first + len(helpers) * _LARGEST_SHARE]
    work = list(zip(helpers, np.array_split(known, len(helpers)), strict=True))
    chunks = in_parallel([partial(helper.expand, share) for helper, share in work], machine.budget)
    for lane, ((helper, share), chunk) in enumerate(zip(work, chunks, strict=True)):
        found = machine.number(helper.states.rows[len(share) :])
        numbers = np.concatenate([np.arange(first, first + len(share)), found])
        np.copyto(chunk.target, numbers.take(chunk.target, mode="clip"), where=chunk.target >= 0)
        if len(chunk.label) < len(share):
            return chunks[: lane + 1], True
        first += len(share)
    return chunks, False
