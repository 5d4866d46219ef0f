"""Engines, solvers and exports; none of them knows a language.

A question comes in at `bounding.py`, which deals with complements and several initial states.
`solving.py` has it vetted, and hands it to an engine that `catalogue.py` has found: `auto/`,
`grid/` or `interval/`. A model without timers goes to `markov/` instead. `engine.py` and `best.py`
are what an engine is given, and `mdp/` is the solver that they share.

`simulation/` and `export/` are called by the API directly.
"""
