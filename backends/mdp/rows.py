"""The arrays of an MDP as kernels take them, and helpers for compressed rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, Ints
from ...core.kernel import inline_kernel
from .model import Mdp

# The columns of a table of bounds.
LOWER, UPPER = 0, 1
# A kernel returns to Python after visiting about this many branches.
CHUNK = 8_000_000


class Rows(NamedTuple):
    choice_start: Ints
    branch_start: Ints
    target: Indices
    low: Floats
    high: Floats

    @staticmethod
    def of(mdp: Mdp) -> Rows:
        """With the one layout for which the kernels are compiled."""
        return Rows(
            np.require(mdp.choice_start, np.int64, ("C", "W")),
            np.require(mdp.branch_start, np.int64, ("C", "W")),
            np.require(mdp.target, np.int32, ("C", "W")),
            np.require(mdp.low, np.float64, ("C", "W")),
            np.require(mdp.high, np.float64, ("C", "W")),
        )


@inline_kernel
def span(start: Ints, row: int) -> range:
    """The entries of a row. Unsigned indices spare numba its test for negative ones."""
    return range(np.uint64(start[row]), np.uint64(start[row + 1]))


def starts_of(counts: Ints) -> Ints:
    start = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=start[1:])
    return start


def owners(start: Ints) -> Indices:
    """For each entry, its row."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def join_ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The ranges [first, last) one after the other: where each starts, and their elements."""
    start = starts_of(last - first)
    return start, np.repeat(first - start[:-1], last - first) + np.arange(start[-1])


def select_rows(start: Ints, rows: Ints | Indices) -> tuple[Ints, Ints]:
    """The row starts of a selection of rows, and the entries that it keeps."""
    return join_ranges(start[rows], start[1:][rows])
