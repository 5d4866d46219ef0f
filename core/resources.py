"""How much of the machine Sojourn takes unless it is told."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_in_use() -> float:
    import psutil

    return float(psutil.Process().memory_info().rss)


def default_memory() -> float:
    """What this process has now, and half of what is free in the machine or its container."""
    import psutil

    own = memory_in_use()
    free: float = psutil.virtual_memory().available
    for limit in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            free = min(free, int(Path(limit).read_text()) - own)
    return own + free / 2


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
