"""`export`: a drawing of a model, or its MDP for other tools."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from ..core.errors import Diagnostic, UsageError
from ..core.resources import default_memory
from .experiment.stages import write_stage
from .files import FilePath, replacing, require_extra
from .model import Model, as_model
from .options import numbers
from .options.commands import ExportOptions, Stage
from .options.constants import Constants, one_experiment
from .options.numbers import Mass, Number
from .options.selection import Names, Selection
from .session import Progress, Session

_BY_EXTENSION = {".dot": "dot", ".gv": "dot", ".drn": "drn", ".umb": "umb"}


def export(
    model: Model | FilePath,
    output: FilePath,
    *,
    stage: Stage | None = None,
    constants: Constants = None,
    props: Names = None,
    formulas: Names = None,
    mass: Mass = None,
    step: Number | None = None,
    timeout: Number | None = 60,
    memory: Number | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> tuple[Diagnostic, ...]:
    """Write a .dot, .drn or .umb file, and return the warnings and notes on it.

    The options are those of `sojourn export`. The goal is that of the one property selected.
    """
    kind = _BY_EXTENSION.get(Path(output).suffix.lower())
    if kind is None:
        hint = "for a picture, export a .dot file and run Graphviz: dot -Tsvg -O FILE.dot"
        raise UsageError(f"'{output}' must end in .dot, .drn or .umb", hint=hint)
    stage = stage or ("automaton" if kind == "dot" and mass is None and step is None else "mdp")
    if stage not in ("network", "automaton", "mdp"):
        raise UsageError(f"there is no stage '{stage}'", hint="use network, automaton or mdp")
    if stage != "mdp" and kind != "dot":
        raise UsageError(f"{kind.upper()} holds an MDP only", hint="leave out --stage")
    if stage != "mdp" and (mass is not None or step is not None):
        raise UsageError("--mass and --step apply to --stage mdp only")
    if kind == "umb":
        require_extra("umb", "umbi", "writing UMB")
    options = ExportOptions(
        kind,
        stage,
        one_experiment(constants, "export"),
        Selection.of(props, formulas),
        numbers.fineness(mass, step),
        numbers.seconds(timeout),
        default_memory() if memory is None else numbers.memory_size(memory),
    )
    loaded = as_model(model)
    session = Session(progress)

    with replacing(output, loaded._file) as path:
        session.run(lambda: write_stage(options, loaded, path, session))
        if session.interrupted:
            raise KeyboardInterrupt
    return session.warnings
