"""One experiment of `simulate`: estimate each property."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..backends.simulation.estimate import SimulationOptions, estimate
from ..core.budget import Exhausted
from ..core.errors import UnsupportedError
from ..core.expressions import Value
from ..core.resources import default_memory
from .compilation import watching_compilation
from .model import Model
from .questions import as_note, instantiate, no_properties
from .results import Result
from .session import Session
from .simulating import SimulateTask

RELATIVE_WIDTH = 1e-2


def estimate_all(
    task: SimulateTask, model: Model, values: Mapping[str, Value], session: Session
) -> Iterator[Result]:
    network, asked = instantiate(model, task.selection, values)
    if not asked:
        raise no_properties(model)
    options = SimulationOptions(
        width=task.width or task.rel_width or RELATIVE_WIDTH,
        relative=task.width is None,
        confidence=task.confidence,
        runs=task.runs,
        seed=task.seed,
        scheduler=task.scheduler,
        workers=task.workers,
    )
    with watching_compilation(session):
        for item in asked:
            blank = Result(
                property=item.name,
                formula=item.formula,
                constants=values,
                status="unsupported",
                guarantee="statistical",
            )
            if isinstance(item.query, UnsupportedError):
                yield replace(blank, note=as_note(item.query))
                continue
            assert not isinstance(network, UnsupportedError)
            session.report(property=item.name, stage="starting")
            seconds = session.stopwatch()
            budget = session.start_budget(task.timeout, default_memory())
            try:
                found = estimate(network, item.query, options, budget, task.map_batches)
            except UnsupportedError as error:
                yield replace(blank, note=as_note(error))
                continue
            except Exhausted as error:
                known = replace(blank, lower=0.0, upper=1.0) if item.reach else blank
                yield replace(known, status="imprecise", note=as_note(error), seconds=seconds())
                continue
            if budget.interrupted:
                session.interrupt()
            yield replace(
                blank,
                status="ok" if found.finished else "imprecise",
                lower=float(found.lower),
                upper=float(found.upper),
                holds=found.holds,
                engine="simulation",
                seconds=seconds(),
                note=found.note,
                estimate=float(found.value),
                confidence=task.confidence,
                runs=int(found.runs),
                seed=task.seed,
                scheduler=task.scheduler,
            )
