"""The second and third reductions: which freshly drawn timers never need an axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ....core.distributions.laws import Continuous
from ..equations.fields import first_end

Drawn = tuple[int, Continuous]  # a timer and its law


def memoryless_rates(laws: Mapping[int, Continuous]) -> dict[int, tuple[float, float]]:
    """The enclosed rates of the exponential laws.

    An exponential timer that loses a race is as good as new, provided that nobody has looked at
    it. A real choice looks, and so draws it; until then it stays fresh through every delay.
    """
    rates = {index: law.exponential_rate_bounds for index, law in laws.items()}
    return {index: rate for index, rate in rates.items() if rate is not None}


def without_outsiders(
    fresh: Sequence[Drawn], limit: Fraction | None, outlasting: int, needed_after: Mapping[int, int]
) -> tuple[list[Drawn], int]:
    """Drop the timers that can neither win this delay nor matter after it.

    Also returns the timers that matter after it: `outlasting`, which is for the other winners,
    and what is needed after each fresh timer that was kept.
    """
    end = first_end((law for _, law in fresh), limit)
    while True:
        kept = [
            (timer, law)
            for timer, law in fresh
            if outlasting >> timer & 1 or end is None or law.support[0] < end
        ]
        before = outlasting
        for timer, _ in kept:
            outlasting |= needed_after[timer]
        if outlasting == before or len(kept) == len(fresh):
            return kept, outlasting


def must_be_drawn(fresh: Sequence[Drawn], outlasting: int, other_runners: bool) -> Drawn | None:
    """A fresh timer that needs an axis before this delay, if there is one.

    The delay itself sums out any number of timers that are forgotten when they lose, or else a
    single one that is not. The shortest goes first, to keep the tables small.
    """
    kept = [entry for entry in fresh if outlasting >> entry[0] & 1]
    if not kept or (len(fresh) == 1 and not other_runners):
        return None
    return min(kept, key=lambda entry: (entry[1].support[1] is None, entry[1].support[1] or 0))
