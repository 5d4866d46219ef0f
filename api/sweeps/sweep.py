"""Runs a task once per experiment, and keeps what is finished whatever happens to the rest."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ...core.errors import Diagnostic, ModelError, SojournError, as_sojourn_error
from ...core.expressions import Value
from ..model import Model, loads
from ..options.selection import Selection
from ..results import Failure, Interrupted, Result, Results
from ..session import Progress, Session

Values = Mapping[str, Value]


class Task(Protocol):
    @property
    def selection(self) -> Selection: ...

    def answer(self, model: Model, constants: Values, session: Session) -> Iterator[Result]: ...


@dataclass(frozen=True)
class Report:
    """How one experiment ended."""

    results: tuple[Result, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    error: SojournError | None = None


Deliver = Callable[[int, Report], None]
# Does the experiments somewhere, and delivers the report on each with its index.
Runner = Callable[[Task, Model, Sequence[Values], Session, Deliver], None]


def attempt(task: Task, model: Model, constants: Values, session: Session) -> Report:
    results: list[Result] = []
    session.report(constants=constants, property="", stage="starting", lower=None, upper=None)
    try:
        for result in task.answer(model, constants, session):
            results.append(result)
    except KeyboardInterrupt:
        session.interrupt()
    except Exception as error:
        return Report((), session.warnings, as_sojourn_error(error).with_traceback(None))
    return Report(tuple(results), session.warnings)


def run_here(
    task: Task, model: Model, experiments: Sequence[Values], session: Session, deliver: Deliver
) -> None:
    for index, constants in enumerate(experiments):
        if not session.interrupted:
            deliver(index, attempt(task, model, constants, session))


@dataclass(frozen=True)
class Parcel:
    """A task and its model's text, for a process that may not see our files."""

    task: Task
    name: str
    text: str
    language: str

    @classmethod
    def of(cls, task: Task, model: Model) -> Parcel:
        return cls(task, model.name, model._source.text, model.language)

    def run(self, constants: Values, session: Session) -> Report:
        try:
            model = _parsed(self.name, self.text, self.language)
            return session.run(lambda: attempt(self.task, model, constants, session))
        except SojournError as error:
            return Report(error=error)
        except KeyboardInterrupt:
            return Report()


@functools.lru_cache(maxsize=1)
def _parsed(name: str, text: str, language: str) -> Model:
    return loads(text, language=language, name=name)


def sweep(
    task: Task,
    model: Model,
    experiments: Sequence[Values],
    runner: Runner,
    listener: Callable[[Progress], None] | None,
) -> Results:
    """An error is raised only if no experiment went well; otherwise it is among the failures."""
    session = Session(listener)
    reports: dict[int, Report] = {}

    def deliver(index: int, report: Report) -> None:
        reports[index] = report
        session.report(experiments_done=len(reports))

    def work() -> None:
        session.report(stage="starting", experiments=len(experiments))
        if len(experiments) > 1:
            _check_usage(task, model, experiments)
        runner(task, model, experiments, session, deliver)

    try:
        session.run(work)
    except KeyboardInterrupt:
        session.interrupt()
    except SojournError as error:
        reports |= {i: Report(error=error) for i in range(len(experiments)) if i not in reports}
    ordered = [(experiments[index], reports[index]) for index in sorted(reports)]
    failures = tuple(Failure(values, report.error) for values, report in ordered if report.error)
    if len(failures) == len(experiments):
        raise _explained(failures[0].error, experiments)
    warnings = dict.fromkeys(w for _, report in ordered for w in report.warnings)
    answers = tuple(result for _, report in ordered for result in report.results)
    results = Results(
        model.name, answers, failures, tuple(warnings), session.interrupted, model._file
    )
    if session.interrupted:
        raise Interrupted(results)
    return results


def _explained(error: SojournError, experiments: Sequence[Values]) -> SojournError:
    """Many expect `-E C=3 -E N=5` to set both constants."""
    if isinstance(error, ModelError) and len({frozenset(values) for values in experiments}) > 1:
        message = 'each -E is an experiment of its own; set constants together as in -E "C=3,N=5"'
        error.diagnostics += (Diagnostic(message, severity="note"),)
    return error


def _check_usage(task: Task, model: Model, experiments: Sequence[Values]) -> None:
    """Report a misspelt name or a value of the wrong type now, not hours into the sweep."""
    from ...core.passes.constants import bind_constants
    from ..experiment.questions import select

    select(model, task.selection)
    kinds = {tuple((n, type(v)) for n, v in values.items()): values for values in experiments}
    for values in kinds.values():
        bind_constants(model._network, values)
