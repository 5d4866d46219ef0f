"""The pipeline itself: a model and one set of constants in, results or an export out.

`questions` prepares the network and its properties for `proving` (check), `estimating` (simulate),
or `stages` and `explored` (export). The commands import these late, so that wrong usage, and a
sweep that runs in other processes, need not wait for the engines.
"""
