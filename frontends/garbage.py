"""Keeping Python's cycle collector out of the way while a model is read."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Ageing resets the collector's counts. After every small model, that would keep it from ever
# reaching older garbage.
_MANY_OBJECTS = 100_000


@contextmanager
def without_collection() -> Iterator[None]:
    """Loading makes millions of objects and no cycles, so looking for those doubles its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                # Ages the new objects at once; the next young collection would visit them all.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
