"""`check`: proven bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from ..backends.catalogue import engine_for
from ..core.expressions import Value
from ..core.resources import default_memory
from .files import FilePath
from .model import Model, as_model
from .options import numbers
from .options.commands import CheckOptions
from .options.constants import Constants, experiments
from .options.numbers import Mass, Number
from .options.selection import Names, Selection
from .results import Result, Results
from .session import Progress, Session
from .sweeps.sweep import Runner, run_here, sweep

_MEMORY_PER_WORKER = 2**30


class _CheckTask(CheckOptions):
    def answer(
        self, model: Model, constants: Mapping[str, Value], session: Session
    ) -> Iterator[Result]:
        from .experiment.proving import prove

        return prove(self, model, constants, session)


def check(
    model: Model | FilePath,
    constants: Constants = None,
    *,
    props: Names = None,
    formulas: Names = None,
    engine: str = "auto",
    mass: Mass = None,
    step: Number | None = None,
    width: Number | None = None,
    rel_width: Number | None = None,
    timeout: Number | None = 60,
    memory: Number | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Results:
    """Bounds that are proven to hold the true value of each property, in each experiment.

    `constants` is a mapping, a text such as "C=3,N=5:5:50", or a list of either. `props` names
    properties of the model and `formulas` adds ones in Modest syntax; neither means all. The
    other options are those of `sojourn check`. `timeout` is in seconds for each result.
    """
    fineness = numbers.fineness(mass, step)
    task = _CheckTask(
        Selection.of(props, formulas),
        engine_for(engine, fineness).name,
        fineness,
        *numbers.widths(width, rel_width),
        numbers.seconds(timeout),
        None if memory is None else numbers.memory_size(memory),
        numbers.workers(workers),
    )
    assignments = experiments(constants)
    processes = min(task.cores, len(assignments))
    runner: Runner = run_here
    if cluster is not None:
        from .sweeps.cluster import on_cluster

        task, runner = replace(task, cores=1), on_cluster(cluster)
    elif processes > 1:
        from .sweeps.workers import on_processes

        total = task.memory or default_memory()
        if workers is None:
            processes = min(processes, int(total // _MEMORY_PER_WORKER))
        if processes > 1:
            task = replace(task, memory=total / processes, cores=task.cores // processes)
            runner = on_processes(processes)
    return sweep(task, as_model(model), assignments, runner, progress)
