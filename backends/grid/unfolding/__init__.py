"""From a flat SA to the graph of equations.

- `builder`: explores locations together with what is known about their timers.
- `timers`: that knowledge, and how resets and delays change it.
- `choices`, `fresh`, `cohorts`: the reductions, each of which saves axes.
"""
