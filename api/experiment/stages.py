"""Builds the stage of a model that `export` asks for, and hands it to a writer."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...backends.export.draw_network import draw_network
from ...core.budget import Budget, Exhausted
from ...core.errors import Diagnostic, LimitError, UnsupportedError, UsageError
from ...core.expressions import FALSE
from ...core.passes.constants import bind_constants
from ...core.queries import Reach
from ...frontends import modest
from ..model import Model
from ..options.commands import ExportOptions
from ..rounding import constants_text
from ..session import Session
from .questions import Asked, instantiate, targets

if TYPE_CHECKING:
    from ...backends.export.labelled import Labelled
    from ...backends.interval.abstraction import Abstraction
    from ...core.compose.flatten import Flattened

_READABLE_ARROWS = 500


def write_stage(options: ExportOptions, model: Model, path: Path, session: Session) -> None:
    if options.stage == "network":
        with path.open("w", encoding="utf-8", errors="replace") as stream:
            network = bind_constants(model._network, options.constants)
            printer = modest.expression_printer(network)
            _mind_size(draw_network(stream, network, printer), session)
        return
    from .compilation import watching_compilation

    try:
        with watching_compilation(session):
            _write_explored(options, model, path, session)
    except Exhausted as error:
        if error.cause == "interrupt":
            raise KeyboardInterrupt from None
        hint = "allow more with --timeout or --memory, or give a larger --mass"
        raise LimitError(
            f"nothing was exported: {error.diagnostics[0].message}", hint=hint
        ) from None


def _mind_size(arrows: int, session: Session) -> None:
    if arrows > _READABLE_ARROWS:
        message = f"with {arrows:,} arrows, this graph is too large to draw readably"
        hint = "try smaller constants, a larger --mass, or --stage network"
        session.warn(Diagnostic(message, hint=hint, severity="warning"))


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


def _write_explored(options: ExportOptions, model: Model, path: Path, session: Session) -> None:
    from ...core.compose.flatten import flatten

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
    budget.postpone(math.inf)
    session.report(stage="writing")
    if options.format == "dot":
        from ...backends.export.draw_states import draw_abstraction, draw_automaton

        with path.open("w", encoding="utf-8", errors="replace") as stream:
            if abstraction:
                arrows = draw_abstraction(stream, abstraction, caption)
            else:
                arrows = draw_automaton(stream, flattened.automaton, flattened.starts, caption)
        _mind_size(arrows, session)
    elif options.format == "drn":
        from ...backends.export.drn import write_drn

        with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
            write_drn(stream, _labelled(flattened, abstraction, budget), caption)
    else:
        from ...backends.export.umb import write_umb

        write_umb(path, _labelled(flattened, abstraction, budget), caption)


def _abstraction(
    options: ExportOptions, flattened: Flattened, reach: Reach | None, budget: Budget
) -> Abstraction | None:
    """None for a model without timers, which is its own MDP."""
    from ...backends.interval.abstraction import abstract
    from ...backends.interval.partition import Partition
    from ...backends.vetting import raise_reachable_fault, warn_of_immediate_loops
    from ...core.flat import Question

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
    from ...backends.export.labelled import from_abstraction, from_markov

    if abstraction:
        return from_abstraction(abstraction, budget)
    return from_markov(flattened.automaton, flattened.starts, budget)
