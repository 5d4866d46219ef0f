"""Kernels give what the same Python gives, and a later process finds them without numba."""

import math
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from sojourn.core.kernel import inner_kernel, lean_kernel, prefetch


class Pair(NamedTuple):
    table: np.ndarray
    scale: float


@inner_kernel
def weighted(pair, row, column):
    return pair.table[row, column] * pair.scale * (1 + row + 10 * column)


@lean_kernel
def summary(pair, negate, offset):
    total = 0.0
    for row in range(pair.table.shape[0]):
        for column in range(pair.table.shape[1]):
            total += weighted(pair, row, column)
    return -total if negate else total, np.int32(pair.table.size + offset), total > 0


@lean_kernel
def count_up(records, step):
    for index in range(0, len(records), step):
        prefetch(records, index + 10**9)
        records[index].count += index


TABLE = np.arange(24.0).reshape(4, 6)
FROZEN = np.broadcast_to(np.int8(-3), (2, 5))


@pytest.mark.parametrize("table", [TABLE, TABLE.T, TABLE[::-2, 1::3], TABLE[:0], FROZEN])
def test_every_layout_of_an_array_is_read_as_numpy_reads_it(table):
    rows, columns = np.indices(table.shape)
    for scale, negate, offset in [(0.5, True, -99), (-2.0, np.False_, np.int16(7))]:
        total = (table * scale * (1 + rows + 10 * columns)).sum()
        found = summary(Pair(table, scale), negate, offset)
        assert found == (-total if negate else total, table.size + offset, total > 0)
        assert [type(number) for number in found] == [float, int, bool]


def test_records_are_written_in_place_and_an_exception_is_not_lost():
    records = np.ones(5, np.dtype([("flag", "?"), ("count", "i8")], align=True))
    assert count_up(records, 2) is None
    assert records["count"].tolist() == [1, 1, 3, 1, 5]
    with pytest.raises(ArithmeticError):
        count_up(records, 0)
    with pytest.raises(TypeError, match="list"):
        count_up([1], 1)


HELPERS = """
from sojourn.core.kernel import inner_kernel
BY_NAME, BY_MODULE, IN_CALLEE = {}, {}, {}
@inner_kernel
def inner(x):
    return x + IN_CALLEE
"""
PROGRAM = """
import math, sys
import helpers
from helpers import BY_NAME
from sojourn.core.kernel import lean_kernel
@lean_kernel
def outer(x):
    return helpers.inner(x) + BY_NAME + helpers.BY_MODULE + {}
print(outer(4.0), "numba" in sys.modules)
"""


def run_program(folder, constants, term="math.exp(x - 4)"):
    (folder / "helpers.py").write_text(HELPERS.format(*constants))
    (folder / "program.py").write_text(PROGRAM.format(term))
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, folder / "program.py"]
    value, compiled = subprocess.check_output(command, env=environment, text=True).split()
    return float(value), compiled == "True"


def test_stored_code_is_reused_unless_it_is_stale_or_damaged(tmp_path):
    assert run_program(tmp_path, (1, 1, 1)) == (8, True)
    assert run_program(tmp_path, (1, 1, 1)) == (8, False)
    [stored] = (tmp_path / "sojourn").iterdir()
    stored.write_bytes(stored.read_bytes()[:-100])
    assert run_program(tmp_path, (1, 1, 1)) == (8, True)
    for constants in [(2, 1, 1), (1, 3, 1), (1, 1, 4)]:
        assert run_program(tmp_path, constants) == (5 + sum(constants), True)


def test_stored_code_that_calls_a_helper_of_numba_still_links(tmp_path):
    for _ in range(2):
        assert run_program(tmp_path, (0, 0, 0), "math.gamma(x)")[0] == 4 + math.gamma(4)


def test_code_that_was_compiled_under_other_settings_is_not_reused(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_BOUNDSCHECK", raising=False)
    assert run_program(tmp_path, (1, 1, 1)) == (8, True)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert run_program(tmp_path, (1, 1, 1)) == (8, False)
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert run_program(tmp_path, (1, 1, 1)) == (8, True)
