"""Markov decision processes and their sound solution. `solve` is the way in, for a `model`.

`traversal` updates the bounds state by state (`bellman`, on `rows`). The cyclic components go into
a `quotient`, where the graph proves the zeros and ones (`qualitative`). For a `component` that a
few sweeps do not solve, `slow` chooses among `leaps`, `halves`, `guessing/` and `direct/`.

docs/solver.md says why each method is sound.
"""
