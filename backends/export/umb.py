"""The Unified Markov Binary format, written with umbi.

umbi builds and validates the index. We encode the arrays, since umbi takes a Python object per
number, and pack the archive, since umbi insists on gzip's slowest level.
"""

from __future__ import annotations

import io
import tarfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import umbi
from umbi.binary import BOOL1, SizedType, StructType
from umbi.datatypes import NumericPrimitiveType, PrimitiveType
from umbi.umb import ExplicitUmb, index
from umbi.umb.umb_to_tar import UmbEncoder, UmbFile

from ...core.arrays import Flags
from .labelled import Labelled

_DOUBLE = SizedType(NumericPrimitiveType.DOUBLE, 64)
# By numpy's kind of a column: its type in UMB and in the packed record.
_FIELDS = {
    "b": (SizedType(PrimitiveType.BOOL, 8), "u1"),
    "i": (SizedType(NumericPrimitiveType.INT, 64), "<i8"),
    "f": (_DOUBLE, "<f8"),
}
_COMPRESSION_LEVEL = 2
_TIME = {"mdp": "discrete", "ctmc": "stochastic", "ma": "urgent-stochastic"}


def _bits(flags: Flags) -> bytes:
    return np.packbits(np.pad(flags, (0, -len(flags) % 64)), bitorder="little").tobytes()


def _index(model: Labelled, caption: Sequence[str]) -> Any:
    record = StructType()
    for name, column in model.valuations.items():
        record.add_attribute(name, _FIELDS[column.dtype.kind][0])
    labels = {
        name: index.AnnotationDescription(alias=name, applies_to=["states"], type=BOOL1)
        for name in model.labels
        if name != "init"  # readers make that label from the initial states
    }
    valuations = {"states": index.ValuationDescription(classes=[record])}
    return index.UmbIndex(
        format_version=umbi.__format_version__,
        format_revision=umbi.__format_revision__,
        model_data=index.ModelData(description="\n".join([*caption, *model.legend])),
        transition_system=index.TransitionSystem(
            time=_TIME[model.kind],
            num_players=int(model.kind != "ctmc"),
            num_states=model.states,
            num_initial_states=int(model.labels["init"].sum()),
            num_choices=len(model.branch_start) - 1,
            num_branches=len(model.target),
            branch_probability_type=_DOUBLE,
            exit_rate_type=None if model.exit_rate is None else _DOUBLE,
        ),
        annotations={"aps": labels},
        valuations=valuations if model.valuations else None,
    )


def write_umb(path: Path, model: Labelled, caption: Sequence[str]) -> None:
    archive = UmbEncoder()
    described = _index(model, caption)
    archive.add_index_file(ExplicitUmb(index=described))
    files = {
        UmbFile.STATE_IS_INITIAL: _bits(model.labels["init"]),
        UmbFile.STATE_TO_CHOICES: model.choice_start.astype("<u8").tobytes(),
        UmbFile.CHOICE_TO_BRANCHES: model.branch_start.astype("<u8").tobytes(),
        UmbFile.BRANCH_TO_TARGET: model.target.astype("<u8").tobytes(),
        UmbFile.BRANCH_TO_PROBABILITY: model.probability.astype("<f8").tobytes(),
    }
    if model.exit_rate is not None:
        files[UmbFile.STATE_TO_EXIT_RATE] = model.exit_rate.astype("<f8").tobytes()
        if model.kind == "ma":
            files[UmbFile.STATE_IS_MARKOVIAN] = _bits(model.exit_rate > 0)
    for file, content in files.items():
        archive.add_file(file.value, content)
    for name in described.annotations["aps"]:
        archive.add_file(f"annotations/aps/{name}/states/values.bin", _bits(model.labels[name]))
    if columns := list(model.valuations.values()):
        layout = np.dtype([("", _FIELDS[column.dtype.kind][1]) for column in columns])
        records = np.rec.fromarrays(columns, dtype=layout)
        archive.add_file("valuations/states/valuations.bin", records.tobytes())
    with tarfile.open(path, "w:gz", compresslevel=_COMPRESSION_LEVEL) as tar:
        for name, content in archive.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
