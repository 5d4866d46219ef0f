"""Convolutions in linear time, for the weights of uniform and of exponential delays.

Nothing is ever subtracted, so the rounding error is relative, as in a literal sum.
"""

from __future__ import annotations

from ....core.arrays import Floats
from ....core.kernel import inline_kernel, lean_kernel
from .sides import FLOOR


@lean_kernel
def geometric_sums(
    lines: Floats, sums: Floats, head: float, ratio: float, instead_of_tiny: float
) -> None:
    """`sums[row, m]` becomes the sum of `head * ratio**i * lines[row, m - i]`."""
    for row in range(len(lines)):
        total = 0.0
        for cell in range(sums.shape[1]):
            total = head * lines[row, cell] + ratio * total
            if 0 < total < FLOOR:
                total = instead_of_tiny
            sums[row, cell] = total


@inline_kernel
def _entry(line: Floats, cell: int) -> float:
    return line[cell] if 0 <= cell < len(line) else 0.0


@lean_kernel
def window_sums(
    lines: Floats, sums: Floats, first: int, width: int, weights: tuple[float, float, float]
) -> None:
    """`sums[row, m]` weighs the entry before a window, those in it, and the one after it.

    The window has `width` entries from `first + m` on. Cut a line every `width` entries: then a
    window is the end of one piece and the start of the next, and both are running sums.
    """
    before, within, after = weights
    for row in range(len(lines)):
        line, out = lines[row], sums[row]
        for start in range(0, len(out), width):
            stop, cut = min(start + width, len(out)), first + start + width
            total = 0.0
            for cell in range(max(first + stop, 0), min(cut, len(line))):
                total += line[cell]
            for m in range(stop - 1, start - 1, -1):
                total += _entry(line, first + m)
                out[m] = within * total + before * _entry(line, first + m - 1)
            total = 0.0
            for m in range(start, stop):
                following = _entry(line, first + m + width)
                out[m] += within * total + after * following
                total += following
