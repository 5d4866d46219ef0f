"""`check`: proven bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from ..backends.catalogue import engine_for
from ..backends.engine import Fineness
from ..core.expressions import Value
from ..core.resources import available_cores, default_memory
from . import values
from .files import FilePath
from .model import Model, as_model
from .results import Result, Results
from .selection import Names, Selection
from .session import Progress, Session
from .sweep import Runner, run_here, sweep
from .values import Constants, Mass, Number

_MEMORY_PER_WORKER = 2**30


@dataclass(frozen=True)
class CheckTask:
    """The validated options of `check`, which can travel to another process."""

    selection: Selection
    engine: str
    fineness: Fineness
    width: float | None
    rel_width: float | None
    timeout: float
    memory: float | None

    def answer(
        self, model: Model, constants: Mapping[str, Value], session: Session
    ) -> Iterator[Result]:
        from .proving import prove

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
    fineness = Fineness(*values.partition(mass, step))
    task = CheckTask(
        Selection.of(props, formulas),
        engine_for(engine, fineness).name,
        fineness,
        *values.widths(width, rel_width),
        values.seconds(timeout),
        None if memory is None else values.memory_size(memory),
    )
    experiments = values.experiments(constants)
    processes = (
        available_cores() if workers is None else values.whole_number(workers, "--workers", 1)
    )
    processes = min(processes, len(experiments))
    runner: Runner = run_here
    if cluster is not None:
        from .cluster import on_cluster

        runner = on_cluster(cluster)
    elif processes > 1:
        from .workers import on_processes

        total = task.memory or default_memory()
        if workers is None:
            processes = min(processes, int(total // _MEMORY_PER_WORKER))
        if processes > 1:
            task, runner = replace(task, memory=total / processes), on_processes(processes)
    return sweep(task, as_model(model), experiments, runner, progress)
