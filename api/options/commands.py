"""The validated options of the commands that explore a model. They can travel between processes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ...backends.engine import Fineness
from ...core.expressions import Value
from .selection import Selection

if TYPE_CHECKING:
    from ...backends.simulation.batches.remote import MapBatches

Stage = Literal["network", "automaton", "mdp"]


@dataclass(frozen=True)
class CheckOptions:
    selection: Selection
    engine: str
    fineness: Fineness
    width: float | None
    rel_width: float | None
    timeout: float
    memory: float | None
    cores: int


@dataclass(frozen=True)
class SimulateOptions:
    selection: Selection
    width: float | None
    rel_width: float | None
    confidence: float
    runs: int | None
    seed: int
    scheduler: Literal["uniform"] | None
    timeout: float
    cores: int
    map_batches: MapBatches | None = None


@dataclass(frozen=True)
class ExportOptions:
    format: str
    stage: Stage
    constants: Mapping[str, Value]
    selection: Selection
    fineness: Fineness
    timeout: float
    memory: float
