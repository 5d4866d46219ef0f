"""Where Sojourn keeps what it can make again: parser tables and compiled kernels."""

from __future__ import annotations

import os
from pathlib import Path


def private_folder(name: str) -> Path | None:
    """A folder in the user's cache that no other user can write, since its files get run."""
    try:
        root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = (Path(root) if root else Path.home() / ".cache") / "sojourn" / name
        if not folder.is_absolute():
            return None
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        return None
    return folder
