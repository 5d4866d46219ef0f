"""Keeping Python's cycle collector out of the way while a model is read."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """Loading makes millions of objects and no cycles, so looking for those doubles its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if not gc.get_freeze_count():
                # Ages the new objects at once; the next young collection would visit them all.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
