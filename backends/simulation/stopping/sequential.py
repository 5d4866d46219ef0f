"""Estimates the mean of runs that end, with a stopping rule that keeps the confidence.

The risk of a wrong interval is shared out beforehand. One part is spread over looks at fixed,
geometrically spaced numbers of runs, so that work may stop at any of them. The rest goes to one
decisive look at fresh runs, whose number is chosen from the earlier runs alone.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from ..batches.batch import Tally
from ..batches.moments import Moments
from ..kernel import layout as at
from ..plan import Span
from .estimation import Estimation
from .intervals import ALL_EQUAL, ALL_ZERO, SKEWED, Interval, Target, asymptotic, binomial, bounded

_FIRST_LOOK = 8
_DECISIVE_SHARE, _DECISIVE_SHARE_OF_FIXED_RUNS = 0.8, 0.99
# The decisive look is planned once it needs at most this many times the runs so far.
_PILOT_RATIO = 16
_RUNS_BEFORE_ZERO_TEST = 1 << 12

# What the normal approximation asks of a sample.
_FEWEST_RUNS = 1000
_RUNS_PER_SQUARED_SKEWNESS = 100
_EQUAL_RUNS, _EQUAL_STEPS = 1 << 20, 1 << 26
# For bounded values it is used only if the interval that needs no approximation is so much wider.
_NARROWER = 4


def _looks() -> Iterator[tuple[int, float]]:
    """Numbers of runs, and shares of the risk that sum to 1."""
    runs = _FIRST_LOOK
    for look in itertools.count():
        yield runs, 40 / ((look + 40) * (look + 41))
        runs += runs if runs < 1 << 15 else runs // 4


class Sequential:
    def __init__(
        self, estimation: Estimation, target: Target, risk: float, complement: bool
    ) -> None:
        self._sampler, self._target, self._risk = estimation, target, risk
        self._plan, self._complement = estimation.plan, complement

    def run(self, fixed_runs: int | None) -> None:
        """Leaves the result in the estimation."""
        estimation, target = self._sampler, self._target
        share = _DECISIVE_SHARE_OF_FIXED_RUNS if fixed_runs else _DECISIVE_SHARE
        decisive_risk = 0.0 if target.comparison and not fixed_runs else self._risk * share
        total, fresh, planned = Tally(), Tally(), fixed_runs
        for runs, weight in _looks():
            while total.runs < runs:
                deciding = planned is not None and fresh.runs < planned
                left = planned - fresh.runs if planned and deciding else runs
                new = estimation.take(min(runs - total.runs, left))
                total, fresh = total + new, fresh + new if deciding else fresh
                if self._is_certain(total):
                    return
                if deciding and fresh.runs == planned:
                    interval = self.interval(fresh, decisive_risk)
                    if fixed_runs or target.met_by(interval):
                        estimation.report(interval, fresh if fixed_runs else total)
                        return
            interval = self.interval(total, (self._risk - decisive_risk) * weight)
            estimation.report(interval, total)
            if fixed_runs:
                continue
            if target.met_by(interval) or self._gives_up(interval, total):
                return
            if runs == _RUNS_BEFORE_ZERO_TEST and self._is_zero(total):
                return
            if planned is None and decisive_risk:
                planned = self._runs_needed(total, decisive_risk)

    def interval(self, tally: Tally, risk: float) -> Interval:
        plan, values, cut = self._plan, tally.values, tally.cut_short
        if plan.reward is None:
            reached = int(tally.endings[at.REACHED])
            hits = tally.runs - reached - cut if self._complement else reached
            return binomial(hits, cut, tally.runs, risk)
        low, high = plan.span
        normal = replace(asymptotic(values, plan.span, risk), doubt=_doubt(tally))
        if math.isfinite(high - low):
            sure = _bounded_despite_cuts(tally, plan.span, risk)
            fit = not (cut or normal.doubt or values.constant)
            return normal if fit and sure.width > _NARROWER * normal.width else sure
        if cut:
            return replace(normal, lower=normal.lower if low >= 0 else low, upper=high, doubt="")
        if values.least == values.greatest == 0:
            return Interval(low, high, 0.0, ALL_ZERO)
        return normal

    def _is_certain(self, total: Tally) -> bool:
        """Whether the runs so far prove the value."""
        plan = self._plan
        if plan.reward is not None and plan.goal is not None:
            if total.endings[at.MISSED] or total.endings[at.STUCK]:
                self._sampler.report(Interval(math.inf, math.inf, math.inf), total)
                return True
        elif plan.exclusive and plan.closes == 0:
            value = float(self._complement)
            self._sampler.report(Interval(value, value, value), total)
            return True
        return False

    def _is_zero(self, total: Tally) -> bool:
        """Reports the exact value if the graph shows that the runs could give nothing but 0."""
        nothing = total.values.least == total.values.greatest == 0 and not total.cut_short
        if nothing and self._sampler.plainly_nothing():
            value = float(self._complement)
            self._sampler.report(Interval(value, value, value), total)
            return True
        return False

    def _gives_up(self, interval: Interval, total: Tally) -> bool:
        """Whether more runs would not help."""
        if not self._sampler.cannot_decide(self._target) and total.cut_short:
            lost = total.cut_short / total.runs * (self._plan.span[1] - self._plan.span[0])
            if self._target.allowed(interval) < lost and interval.width <= 1.5 * lost:
                self._sampler.obstacle = "more runs cannot make up for those that were cut short"
        return bool(self._sampler.obstacle)

    def _runs_needed(self, pilot: Tally, risk: float) -> int | None:
        """How many fresh runs will very likely meet the target, if the pilot can tell."""

        def suffices(factor: float) -> bool:
            return self._target.met_by(self.interval(pilot.scaled(factor), risk))

        margin = 1.03 + 2.5 * pilot.values.variance_error
        if margin > 1.3 or pilot.runs < 256 or not suffices(_PILOT_RATIO):
            return None
        few, enough = 1 / _PILOT_RATIO, float(_PILOT_RATIO)
        for _ in range(10):
            middle = math.sqrt(few * enough)
            few, enough = (few, middle) if suffices(middle) else (middle, enough)
        return math.ceil(pilot.runs * enough * margin)


def _bounded_despite_cuts(tally: Tally, span: Span, risk: float) -> Interval:
    """A run that was cut short may have had any value in the span."""
    values = tally.values
    if not tally.cut_short:
        return bounded(values, span, risk)
    slack = (span[1] - span[0]) * tally.cut_short / tally.runs
    below, above = (
        bounded(Moments(values.count, values.mean + shift, (math.inf, 0, 0)), span, risk)
        for shift in (-slack, slack)
    )
    return Interval(below.lower, above.upper, values.mean)


def _doubt(tally: Tally) -> str:
    values = tally.values
    if values.constant:
        enough = values.count >= _EQUAL_RUNS or tally.steps >= _EQUAL_STEPS
        return "" if enough else ALL_EQUAL
    if values.count < _FEWEST_RUNS:
        return f"fewer than {_FEWEST_RUNS:,} runs are too few for the normal approximation"
    if values.count < _RUNS_PER_SQUARED_SKEWNESS * values.skewness**2:
        return SKEWED
    return ""
