"""Writes the stage of a model that `export` asks for."""

from __future__ import annotations

from pathlib import Path

from ...backends.export.draw_network import draw_network
from ...core.errors import warning
from ...core.passes.constants import bind_constants
from ...frontends import modest
from ..model import Model
from ..options.commands import ExportOptions
from ..session import Session

_READABLE_ARROWS = 500


def write_stage(options: ExportOptions, model: Model, path: Path, session: Session) -> None:
    if options.stage == "network":
        with path.open("w", encoding="utf-8", errors="replace") as stream:
            network = bind_constants(model._network, options.constants)
            arrows = draw_network(stream, network, modest.expression_printer(network))
    else:
        from .explored import write_explored  # the network alone needs no numpy

        arrows = write_explored(options, model, path, session)
    if arrows > _READABLE_ARROWS:
        message = f"with {arrows:,} arrows, this graph is too large to draw readably"
        session.warn(
            warning(message, hint="try smaller constants, a larger --mass, or --stage network")
        )
