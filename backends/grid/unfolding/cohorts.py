"""A reduction: timers that start together need no axes while nothing else starts.

Components that wear out side by side, or a repair that must end before the spare fails, pass
through several expiries. If none of those draws a timer or offers a choice until no member of the
cohort matters any more, the whole episode is one race with phases.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from ....core.distributions.laws import Continuous
from ..equations.fields import Expiry, Field, first_end, shared_field
from .choices import Choices, Outcome, mask_of

_MOST_PHASES = 5000


class Finish(NamedTuple):
    """Where the episode ends, and which timers are running just before the outcome's resets."""

    outcome: Outcome
    running: int


class Episode(NamedTuple):
    field: Field
    finishes: tuple[Finish, ...]


class _Broken(Exception):
    """Something starts, or is chosen, while the age of a member still matters."""


class Cohort:
    """`laws` has the fresh timers; those not in `ageing` are memoryless, and may outlast it.

    `undisturbed(location, running)` says whether the running timers outside the cohort would
    end the episode there just as they would at its start.
    """

    def __init__(
        self,
        choices: Choices,
        laws: Mapping[int, Continuous],
        ageing: int,
        undisturbed: Callable[[int, int], bool],
    ) -> None:
        self._choices, self._laws, self._ageing = choices, laws, ageing
        self._undisturbed = undisturbed

    def episode(self, location: int, running: int) -> Episode | None:
        try:
            return self._explore(location, running)
        except _Broken:
            return None

    def _explore(self, location: int, running: int) -> Episode:
        runner_of = {timer: index for index, timer in enumerate(self._laws)}
        earliest: dict[tuple[int, int] | Finish, Fraction] = {(location, running): Fraction(0)}
        pending = [(0, location, running)]
        phases: dict[tuple[int, int] | Finish, int] = {}
        runners, ends, steps = [], [], []
        while pending:
            # Each expiry leaves fewer running, so a phase comes after all that lead to it.
            _, location, running = heapq.heappop(pending)
            if len(earliest) > _MOST_PHASES or not self._undisturbed(location, running):
                raise _Broken
            phase = phases[location, running] = len(phases)
            members = {timer: law for timer, law in self._laws.items() if running >> timer & 1}
            runners.append(tuple(runner_of[timer] for timer in members))
            ends.append(end := first_end(members.values()))
            for timer, law in members.items():
                soonest = max(earliest[location, running], law.support[0])
                if end is not None and soonest >= end:
                    continue
                for outcome, then in self._after(location, running & ~(1 << timer)):
                    if then not in earliest and not isinstance(then, Finish):
                        heapq.heappush(pending, (-then[1].bit_count(), *then))
                    earliest[then] = min(soonest, earliest.get(then, soonest))
                    steps.append((phase, runner_of[timer], then, outcome.low, outcome.high))
        finishes = tuple(key for key in earliest if isinstance(key, Finish))
        numbers = phases | {finish: ~index for index, finish in enumerate(finishes)}
        bounded = [end for end in ends if end is not None]
        field = shared_field(
            tuple(self._laws.values()),
            tuple(runners),
            tuple(Expiry(a, b, numbers[then], low, high) for a, b, then, low, high in steps),
            tuple(earliest[finish] for finish in finishes),
            max(bounded) if len(bounded) == len(ends) else None,
        )
        return Episode(field, finishes)

    def _after(
        self, location: int, running: int
    ) -> Iterator[tuple[Outcome, tuple[int, int] | Finish]]:
        """What an expiry leads to: phases, as a location and who runs there, or finishes."""
        options = self._choices.options(location, running)
        stay = (Outcome(location, (), 1.0, 1.0),)
        if len(options.lotteries) > 1:
            if options.needed & self._ageing:
                raise _Broken
            yield stay[0], Finish(stay[0], running)
            return
        for outcome in options.lotteries[0] if options.lotteries else stay:
            live = self._choices.live[outcome.location]
            kept = running & live & ~mask_of(timer for timer, _ in outcome.resets)
            if not kept & self._ageing:
                yield outcome, Finish(outcome._replace(low=1.0, high=1.0), kept)
            elif outcome.resets or self._choices.options(outcome.location, kept).lotteries:
                raise _Broken
            else:
                yield outcome, (outcome.location, kept)
