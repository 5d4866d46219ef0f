"""`convert`: the same network in another language."""

from __future__ import annotations

from pathlib import Path

from ..core.expressions import Value
from ..core.network import Network
from ..frontends.catalogue import target_for
from ..frontends.language import Target
from .files import FilePath, write_text
from .model import Model, as_model
from .options.constants import Constants, one_experiment
from .session import run_deep


def convert(
    model: Model | FilePath,
    output: FilePath | None = None,
    *,
    to: str | None = None,
    constants: Constants = None,
) -> str:
    """The model as text. `to` names one of the `targets` of the `languages()`.

    The text is also written to `output` if given, whose extension is the default for `to`.
    Constants that are not given stay open.
    """
    target = target_for(to, Path(output or "").suffix)
    values = one_experiment(constants, "convert")
    loaded = as_model(model)
    text = run_deep(lambda: _written(loaded._network, target, values))
    if output is not None:
        write_text(text, output, loaded._file)
    return text


def _written(network: Network, target: Target, values: dict[str, Value]) -> str:
    if values:
        from ..core.passes.constants import bind_constants

        network = bind_constants(network, values)
    return target.write(network)
