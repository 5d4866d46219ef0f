"""Engines, solvers and exports; none of them knows a language.

A question comes in at `bounding.py`, which deals with complements and several initial states.
`solving.py` puts it through `vetting.py`, and hands it to an engine that `catalogue.py` has found:
`auto/`, `grid/` or `interval/`. A model without timers goes to `markov/` instead. `engine.py` and
`best.py` are what an engine is given. They share `structure.py` and the solver in `mdp/`.

`simulation/` and `export/` are called by the API directly.
"""
