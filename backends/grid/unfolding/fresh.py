"""Two reductions: which freshly drawn timers never need an axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ....core.distributions.laws import Continuous
from ..equations.fields import first_end
from .choices import mask_of
from .timers import Timers

Drawn = tuple[int, Continuous]  # a timer and its law


class Contenders(NamedTuple):
    """Who may end a delay. This depends only on what is known about the timers."""

    memoryless: list[tuple[int, tuple[float, float]]]  # fresh timers with their enclosed rates
    ageing: list[Drawn]  # the other fresh timers
    outsiders: int  # those of them that cannot win
    limit: Fraction | None  # the first exactly known time
    groups: range  # the axes, then the limit if there is one


def contenders(timers: Timers, laws: Mapping[int, Continuous], tick: Fraction) -> Contenders:
    """An exponential timer that loses a race is as good as new, provided that nobody has looked at
    it. A real choice looks, and so draws it; until then it stays fresh through every delay.
    """
    rates = {timer: laws[law].exponential_rate_bounds for timer, law in timers.fresh}
    ageing = [(timer, laws[law]) for timer, law in timers.fresh if rates[timer] is None]
    limit = timers.exact[0][0] * tick if timers.exact else None
    end = first_end((law for _, law in ageing), limit)
    return Contenders(
        [(timer, rate) for timer, rate in rates.items() if rate is not None],
        ageing,
        mask_of(timer for timer, law in ageing if end is not None and law.support[0] >= end),
        limit,
        range(len(timers.axes) + bool(timers.exact)),
    )


def without_outsiders(
    race: Contenders, outlasting: int, needed_after: Mapping[int, int]
) -> tuple[list[Drawn], int]:
    """The ageing timers that can win this delay or matter after it.

    Also returns the timers that matter after it: `outlasting`, which is for the other winners,
    and what is needed after each ageing timer that was kept.
    """
    while True:
        dropped = race.outsiders & ~outlasting
        kept = [entry for entry in race.ageing if not dropped >> entry[0] & 1]
        before = outlasting
        for timer, _ in kept:
            outlasting |= needed_after[timer]
        if outlasting == before or not dropped:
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
