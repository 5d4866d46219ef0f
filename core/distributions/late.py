"""numpy and scipy.special, imported on first use, so that reading a model needs neither."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

__all__ = ["Floats", "Generator", "np", "special"]


class _LateModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> object:
        value = getattr(importlib.import_module(self._name), attribute)
        setattr(self, attribute, value)
        return value


if TYPE_CHECKING:
    import numpy as np
    from numpy.random import Generator
    from scipy import special

    from ..arrays import Floats
else:
    Floats = Generator = object  # only annotations name these
    np = _LateModule("numpy")
    special = _LateModule("scipy.special")
