"""Estimates a long-run average from independent runs, each averaged over a window after a warm-up.

Every stage is a fresh set of runs with more work than the last. Independent runs, unlike batches
of one run, weigh several recurrent classes rightly.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from . import layout as at
from .intervals import Interval, Target, asymptotic, bounded
from .moments import Moments
from .plan import Tally
from .sampling import Sampler
from .sequential import TOO_CLOSE

_PILOT_RUNS, _PILOT_STEPS = 32, 1000
_FEWEST_RUNS = 256
_MOST_RUNS = 1 << 22
# The window must be this many times the longest delay that a typical run waits for.
_WINDOW_PER_DELAY = 10
_DRIFT_ERRORS = 3.0
_RUNS_PER_SQUARED_SKEWNESS = 25
_EQUAL_STEPS = 1 << 24
_MOST_GROWTH = 4.0
# Stopping when the interval happens to look narrow costs a little confidence; this pays for it.
_RISK_SHARE = 0.8


@dataclass(frozen=True)
class _Stage:
    tally: Tally
    values: Moments
    drift: Moments  # the second half of the window minus the first, halved
    slowest: float

    @classmethod
    def of(cls, tally: Tally, length: float) -> _Stage:
        results = np.concatenate(tally.results)
        at_rest = results["ending"] == at.AT_REST
        early, late = results["early"], results["late"]
        with np.errstate(all="ignore"):
            values = Moments.of(np.where(at_rest, early, (early + late) / length))
            drift = Moments.of(np.where(at_rest, 0.0, (late - early) / length))
        slowest = float(np.median(results["slowest"][~at_rest])) if not at_rest.all() else 0.0
        return cls(tally, values, drift, slowest)

    @property
    def drifts(self) -> bool:
        error = math.sqrt(self.drift.variance / self.drift.count)
        return abs(self.drift.mean) > _DRIFT_ERRORS * error + 1e-11 * abs(self.values.mean)

    @property
    def runs_differ_for_good(self) -> bool:
        """If runs forget their past, the mean of two halves varies as half their difference."""
        return self.values.variance > 3 * self.drift.variance


def estimate_long_run(
    sampler: Sampler, target: Target, risk: float, fixed_runs: int | None
) -> None:
    """Leaves the result in the sampler."""
    length, runs, steps_each = (
        _first_length(sampler),
        fixed_runs or _FEWEST_RUNS,
        _PILOT_STEPS * 1.4,
    )
    for look in itertools.count():
        stage = _Stage.of(sampler.take(runs, steps_each, length=length), length)
        if stage.tally.cut_short:
            sampler.report(Interval(*sampler.plan.span), stage.tally)
            sampler.obstacle = "time stood still in some runs"
            return
        if (
            look == 0
            and stage.values.constant
            and not stage.values.mean
            and sampler.plainly_nothing()
        ):
            sampler.report(Interval(0.0, 0.0, 0.0), stage.tally)
            return
        # A comparison stops on the estimate itself, so every look has to pay.
        share = 4 / ((look + 4) * (look + 5)) if target.comparison else _RISK_SHARE
        interval = _interval(stage, sampler, risk * share)
        unsettled = stage.drifts or length < _WINDOW_PER_DELAY * stage.slowest
        if unsettled:
            doubt = f"the runs had not settled by time {1.5 * length:.3g}"
            interval = Interval(*sampler.plan.span, stage.values.mean, doubt)
        # One stage in some hundreds seems to drift by chance. That need not undo the last one.
        if not unsettled or not sampler.best.lower <= stage.values.mean <= sampler.best.upper:
            sampler.report(interval, stage.tally)
        elif sampler.best.doubt or look == 0:
            sampler.report(interval, stage.tally)
        if target.met_by(interval) or (fixed_runs and not unsettled):
            return
        if target.too_close_to_call(interval):
            sampler.obstacle = TOO_CLOSE
            return
        growth = _MOST_GROWTH
        if not (interval.doubt or target.comparison) and target.allowed(interval):
            growth = min(max(1.3 * (interval.width / target.allowed(interval)) ** 2, 1.5), growth)
        stretch = growth
        if not unsettled and (stage.runs_differ_for_good or stage.values.constant):
            stretch = growth**0.25 if runs < _MOST_RUNS else growth
        length, runs = length * stretch, math.ceil(runs * growth / stretch)
        steps_each = (stage.tally.steps + 1) / stage.tally.runs * stretch


def _first_length(sampler: Sampler) -> float:
    """About the time that the model takes for `_PILOT_STEPS` steps."""
    results = np.concatenate(sampler.take(_PILOT_RUNS, most_steps=_PILOT_STEPS).results)
    going = results["elapsed"][results["ending"] == at.CUT_SHORT]
    typical = np.median(going) if len(going) else 100 * results["elapsed"].max()
    return float(typical) or 1.0


def _interval(stage: _Stage, sampler: Sampler, risk: float) -> Interval:
    values, span = stage.values, sampler.plan.span
    skewed = values.count < _RUNS_PER_SQUARED_SKEWNESS * values.skewness**2
    if math.isfinite(span[1] - span[0]) and (skewed or (values.constant and values.mean in span)):
        return bounded(values, span, risk)
    if values.least == values.greatest == 0:
        return Interval(*span, 0.0, "every run gave 0, which bounds no rare reward")
    interval = asymptotic(values, span, risk)
    if values.constant and stage.tally.steps < _EQUAL_STEPS and values.count < 1 << 16:
        return replace(
            interval, doubt="every run gave the same value, which bounds no rare other one"
        )
    if skewed and not values.constant:
        doubt = "a few runs dominate the mean, so the true value may lie beyond the interval"
        return replace(interval, doubt=doubt)
    return interval
