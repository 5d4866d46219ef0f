"""How arguments reach machine code: one 64-bit word for each number and each array."""

from __future__ import annotations

from typing import Any

import numpy as np

# A number is its `struct` format. An array is (dtype, dimensions, "C" if contiguous else "A",
# writeable), and a tuple is (its class, its members' kinds).
Kind = str | tuple[np.dtype[Any], int, str, bool] | tuple[type, tuple["Kind", ...]]

BOOLEAN, INTEGER, UNSIGNED, FLOAT = "?", "q", "Q", "d"
_NUMBERS = (
    (bool | np.bool_, BOOLEAN),
    (np.uint64, UNSIGNED),
    (int | np.integer, INTEGER),
    (float | np.floating, FLOAT),
)
_PLAIN_NUMBERS = {bool: BOOLEAN, int: INTEGER, float: FLOAT}


def kinds_of(values: tuple[Any, ...], words: list[Any]) -> tuple[Kind, ...]:
    """What a kernel is compiled for. Appends the words that stand for the values."""
    kinds: list[Kind] = []
    for value in values:
        if isinstance(value, np.ndarray):
            flags = value.flags
            layout = "C" if flags.c_contiguous else "A"
            kinds.append((value.dtype, value.ndim, layout, flags.writeable))
            words.append(id(value))  # its address; asking numpy for its data's is far slower
        elif isinstance(value, tuple):
            kinds.append((type(value), kinds_of(value, words)))
        else:
            kinds.append(_PLAIN_NUMBERS.get(type(value)) or _number_kind(value))
            words.append(value)
    return tuple(kinds)


def _number_kind(value: object) -> str:
    for classes, kind in _NUMBERS:
        if isinstance(value, classes):
            return kind
    raise TypeError(f"a kernel cannot take a {type(value).__name__}")


def word_formats(kinds: tuple[Kind, ...]) -> str:
    """The `struct` format of the words."""
    return "".join(_word_format(kind) for kind in kinds)


def _word_format(kind: Kind) -> str:
    if isinstance(kind, str):
        return f"{BOOLEAN}7x" if kind == BOOLEAN else kind
    return word_formats(kind[1]) if len(kind) == 2 else UNSIGNED
