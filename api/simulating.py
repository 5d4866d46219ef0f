"""`simulate`: statistical bounds."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

from ..core.errors import UsageError
from ..core.expressions import Value
from .files import FilePath
from .model import Model, as_model
from .options import numbers
from .options.commands import SimulateOptions
from .options.constants import Constants, experiments
from .options.numbers import Number
from .options.selection import Names, Selection
from .results import Result, Results
from .session import Progress, Session
from .sweeps.sweep import Deliver, Runner, Task, Values, run_here, sweep


class _SimulateTask(SimulateOptions):
    def answer(
        self, model: Model, constants: Mapping[str, Value], session: Session
    ) -> Iterator[Result]:
        from .experiment.estimating import estimate_all

        return estimate_all(self, model, constants, session)


def simulate(
    model: Model | FilePath,
    constants: Constants = None,
    *,
    props: Names = None,
    formulas: Names = None,
    width: Number | None = None,
    rel_width: Number | None = None,
    confidence: Number = 0.95,
    runs: int | None = None,
    seed: int | None = None,
    scheduler: Literal["uniform"] | None = None,
    timeout: Number | None = 60,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Results:
    """A confidence interval for each property, in each experiment, from random runs.

    `constants`, `props` and `formulas` are as for `check`, and the other options are those of
    `sojourn simulate`. Without a seed, one is drawn and reported in the results.
    """
    level = float(numbers.positive(confidence, "--confidence"))
    if level >= 1:
        raise UsageError(f"--confidence must be below 1, but is {confidence}", hint="95% is 0.95")
    if scheduler not in (None, "uniform"):
        raise UsageError(f"there is no scheduler '{scheduler}'", hint="use uniform")
    task = _SimulateTask(
        Selection.of(props, formulas),
        *numbers.widths(width, rel_width),
        level,
        None if runs is None else numbers.whole_number(runs, "--runs", 1),
        int.from_bytes(os.urandom(4)) if seed is None else numbers.whole_number(seed, "--seed", 0),
        scheduler,
        numbers.seconds(timeout),
        numbers.workers(workers),
    )
    assignments = experiments(constants)
    # The batches of one experiment already keep all cores or the cluster busy.
    runner = run_here if cluster is None else _with_batches_on(cluster)
    return sweep(task, as_model(model), assignments, runner, progress)


def _with_batches_on(address: str) -> Runner:
    from .sweeps.cluster import connected

    def run(
        task: Task, model: Model, experiments: Sequence[Values], session: Session, deliver: Deliver
    ) -> None:
        assert isinstance(task, _SimulateTask)
        with connected(address, session) as cluster:
            task = replace(task, map_batches=cluster.map_batches)
            run_here(task, model, experiments, session, deliver)

    return run
