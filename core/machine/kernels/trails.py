"""A step that picks among alternatives is run once for every trail of such picks."""

from __future__ import annotations

from ...arrays import int64
from ...kernel import inline_kernel
from .. import instructions as m
from .tables import Storage


@inline_kernel
def pick(storage: Storage, size: int) -> int:
    """The one of `size` alternatives that the present trail takes."""
    memory, scratch = storage.memory, storage.scratch
    if size == 1:
        return 0
    at = memory[m.TRAIL_AT]
    if at == len(scratch):
        memory[m.FUEL] = 0
        return 0
    if at == memory[m.TRAIL_LENGTH]:
        scratch[at].trail_pick, scratch[at].trail_size = 0, size
        memory[m.TRAIL_LENGTH] += 1
    memory[m.TRAIL_AT] += 1
    return int64(scratch[at].trail_pick)


@inline_kernel
def next_trail(storage: Storage) -> int:
    """Advance the last pick that has an alternative left. Returns its place, or -1."""
    memory, scratch = storage.memory, storage.scratch
    at: int = memory[m.TRAIL_LENGTH] - 1
    while at >= 0 and scratch[at].trail_pick + 1 == scratch[at].trail_size:
        at -= 1
    if at >= 0:
        scratch[at].trail_pick += 1
    memory[m.TRAIL_LENGTH] = at + 1
    return at
