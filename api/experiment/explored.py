"""The stages of `export` that explore the model: its flat automaton, and its MDP."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

from ...backends.export.draw_states import draw_abstraction, draw_automaton
from ...backends.export.drn import write_drn
from ...backends.export.labelled import Labelled, from_abstraction, from_markov
from ...backends.interval.abstraction import Abstraction, abstract
from ...backends.interval.partition import Partition
from ...backends.vetting import raise_reachable_fault, warn_of_immediate_loops
from ...core.budget import Budget, Exhausted
from ...core.compose.flatten import Flattened, flatten
from ...core.errors import Diagnostic, LimitError, UnsupportedError, UsageError
from ...core.expressions import FALSE
from ...core.flat import Question
from ...core.queries import Reach
from ..model import Model
from ..options.commands import ExportOptions
from ..rounding import constants_text
from ..session import Session
from .compilation import watching_compilation
from .questions import Asked, instantiate, targets


def write_explored(options: ExportOptions, model: Model, path: Path, session: Session) -> int:
    """Returns the number of arrows drawn, if any."""
    try:
        with watching_compilation(session):
            return _write(options, model, path, session)
    except Exhausted as error:
        if error.cause == "interrupt":
            raise KeyboardInterrupt from None
        message = f"nothing was exported: {error.diagnostics[0].message}"
        hint = "allow more with --timeout or --memory, or give a larger --mass"
        raise LimitError(message, hint=hint) from None


def _chosen(
    options: ExportOptions, asked: list[Asked], session: Session
) -> tuple[str, Reach] | None:
    """The property whose goal the export stops at."""
    explicit = bool(options.selection.names or options.selection.formulas)
    usable = [(item.formula or item.name, item.reach) for item in asked if item.reach]
    for item in asked if explicit else ():
        if isinstance(item.query, UnsupportedError):
            raise item.query
        if not item.reach:
            raise UnsupportedError(f"'{item.name}' is not about reaching a goal")
    remark = ""
    if not usable:
        remark = "no property is about reaching a goal, so no state is marked as one"
    elif len({(reach.left, reach.right, reach.horizon) for _, reach in usable}) > 1:
        if explicit:
            raise UsageError("the properties have different goals", hint="select one of them")
        remark = f"the goal is that of '{usable[0][0]}'; select another with --props"
    if remark:
        session.warn(Diagnostic(remark, severity="note"))
    if usable and usable[0][1].complement:
        remark = f"the value of '{usable[0][0]}' is 1 minus the probability of reaching the goal"
        session.warn(Diagnostic(remark, severity="note"))
    return usable[0] if usable else None


def _write(options: ExportOptions, model: Model, path: Path, session: Session) -> int:
    network, asked = instantiate(model, options.selection, options.constants)
    if isinstance(network, UnsupportedError):
        raise network
    name, reach = _chosen(options, asked, session) or ("", None)
    parts = [model._network.name, constants_text(options.constants), name and f"goal of {name}"]
    caption = [", ".join(filter(None, parts))]
    budget = session.start_budget(options.timeout, options.memory)
    ends = targets(reach) if reach else (FALSE, FALSE)
    flattened = flatten(network, *ends, budget)
    abstraction = (
        _abstraction(options, flattened, reach, budget) if options.stage == "mdp" else None
    )
    budget.deadline = math.inf  # the limit is for building, not for writing
    session.report(stage="writing")
    if options.format == "dot":
        with path.open("w", encoding="utf-8", errors="replace") as stream:
            if abstraction:
                return draw_abstraction(stream, abstraction, caption)
            return draw_automaton(stream, flattened.automaton, flattened.starts, caption)
    if options.format == "drn":
        with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
            write_drn(stream, _labelled(flattened, abstraction, budget), caption)
    else:
        from ...backends.export.umb import write_umb  # needs the extra `umb`

        write_umb(path, _labelled(flattened, abstraction, budget), caption)
    return 0


def _abstraction(
    options: ExportOptions, flattened: Flattened, reach: Reach | None, budget: Budget
) -> Abstraction | None:
    """None for a model without timers, which is its own MDP."""
    automaton = flattened.automaton
    question = Question(automaton, True)
    if reach:
        question = replace(
            question, horizon=reach.horizon, horizon_exclusive=reach.horizon_exclusive
        )
    for start in flattened.starts if automaton.faults else ():
        raise_reachable_fault(
            replace(question, automaton=replace(automaton, initial=start)), budget
        )
    warn_of_immediate_loops(automaton, budget)
    if not automaton.timers:
        return None
    if len(flattened.starts) > 1:
        raise UnsupportedError("the MDP of a model with timers needs a single initial state")
    return abstract(question, Partition(*options.fineness), budget)


def _labelled(flattened: Flattened, abstraction: Abstraction | None, budget: Budget) -> Labelled:
    if abstraction:
        return from_abstraction(abstraction, budget)
    return from_markov(flattened.automaton, flattened.starts, budget)
