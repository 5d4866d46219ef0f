"""`convert`: the same network in another language."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from ..core.errors import UsageError
from ..core.expressions import Value
from ..core.network import Network
from .files import FilePath, write_text
from .model import Model, as_model
from .session import run_deep
from .values import Constants, one_experiment

Target = Literal["jani", "sta", "modest"]
_BY_EXTENSION: dict[str, Target] = {".jani": "jani", ".json": "jani", ".modest": "modest"}


def convert(
    model: Model | FilePath,
    output: FilePath | None = None,
    *,
    to: Target | None = None,
    constants: Constants = None,
) -> str:
    """The model as JANI, as standard JANI with clocks for timers ("sta"), or as Modest.

    The text is also written to `output` if given, whose extension is the default for `to`.
    Constants that are not given stay open.
    """
    target = to or _BY_EXTENSION.get(Path(output or "").suffix.lower())
    if target not in ("jani", "sta", "modest"):
        problem = f"cannot convert to '{to}'" if to else "it is not clear what to convert to"
        hint = "give --to jani, sta or modest, or an output that ends in .jani or .modest"
        raise UsageError(problem, hint=hint)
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
    if target == "modest":
        from ..frontends import modest

        return modest.write(network)
    from ..frontends import jani

    if target == "sta" and network.type in ("sa", "sta"):
        from ..core.passes.pipelines import as_standard_sta

        network = as_standard_sta(network)
    return jani.write(network)
