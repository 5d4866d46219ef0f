"""Approximate solutions of large chains, by scipy: sparse LU where it stays sparse, else Krylov."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from ....core.arrays import Floats
from ....core.budget import Budget
from ....core.graphs.rows import owners, span
from ....core.kernel import lean_kernel
from .system import Chain

# LU cannot be interrupted, so it is used only if even a band solver would need at most this many
# operations: at once, and after the Krylov method has failed.
_CHEAP_LU, _LAST_RESORT_LU = 2e10, 2e12
_LU_OPERATIONS_PER_SECOND = 1e10
_KRYLOV_STEPS = 1000
_KRYLOV_TOLERANCE = 1e-7

Solve = Callable[[Floats], Floats | None]


class SparseSolver:
    """Keeps its preparations for as long as it is given the same chain."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._prepared: tuple[Chain, Solve] | None = None
        self._lu_limit = _CHEAP_LU

    def solve(self, chain: Chain, gains: Floats) -> Floats | None:
        if not (scale := np.abs(gains).max()):
            return gains
        if self._prepared is None or self._prepared[0] is not chain:
            self._prepared = None
            self._prepared = chain, self._prepare(chain)
        solution = self._prepared[1](gains / scale)
        if solution is None and self._lu_limit < _LAST_RESORT_LU:
            self._lu_limit, self._prepared = _LAST_RESORT_LU, None
            return self.solve(chain, gains)
        return None if solution is None else solution * scale

    def _prepare(self, chain: Chain) -> Solve:
        size = len(chain.start) - 1
        self._budget.reserve(80 * len(chain.column) + 200 * size)
        self._budget.progress(f"solving {size:,} equations")
        row, inner = owners(chain.start), chain.column < size
        total = np.bincount(row, chain.weight, size)
        entries = chain.weight[inner], (row[inner], chain.column[inner])
        matrix: Any = sparse.diags_array(total, format="csr")
        matrix = matrix - sparse.csr_array(entries, (size, size))
        if self._lu_fits(matrix):
            try:
                factors: Any = linalg.splu(
                    matrix.tocsc(),
                    permc_spec="MMD_AT_PLUS_A",
                    diag_pivot_thresh=0.0,
                    options={"SymmetricMode": True},
                )
            except (RuntimeError, MemoryError):  # singular in floating point, or too big
                return lambda _: None
            return lambda gains: np.asarray(factors.solve(gains), np.float64)
        return lambda gains: self._krylov(chain, matrix, gains)

    def _lu_fits(self, matrix: Any) -> bool:
        pattern = (abs(matrix) + abs(matrix.T)).tocsr()
        order = csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True)
        position = np.empty(len(order))
        position[order] = np.arange(len(order))
        band = position - np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
        limit = min(self._lu_limit, self._budget.seconds_left() * _LU_OPERATIONS_PER_SECOND)
        return bool(band @ band <= limit and 8 * band.sum() <= self._budget.bytes_left())

    def _krylov(self, chain: Chain, matrix: Any, gains: Floats) -> Floats | None:
        def precondition(residual: Floats) -> Floats:
            self._budget.check()
            result = np.zeros(len(residual))
            _substitute_forward(chain, np.ascontiguousarray(residual), result)
            return result

        with np.errstate(all="ignore"):
            # Sparse gains make the method break down unless it starts from a dense residual.
            start = np.random.default_rng(0).random(len(gains)) * np.abs(gains).mean()
            solution, _ = linalg.bicgstab(
                matrix,
                gains,
                start,
                rtol=_KRYLOV_TOLERANCE,
                maxiter=_KRYLOV_STEPS,
                M=linalg.LinearOperator(matrix.shape, precondition, dtype=np.float64),
            )
            left = np.linalg.norm(matrix @ solution - gains)
        return np.asarray(solution, np.float64) if left < np.linalg.norm(gains) / 100 else None


@lean_kernel
def _substitute_forward(chain: Chain, gains: Floats, result: Floats) -> None:
    """One Gauss-Seidel sweep from zero."""
    for row in range(len(gains)):
        value = gains[row]
        for entry in span(chain.start, row):
            if chain.column[entry] < row:
                value += chain.weight[entry] * result[chain.column[entry]]
        result[row] = value
