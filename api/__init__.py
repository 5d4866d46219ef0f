"""The public functions, which join the stages. The package root lists what is public.

`checking`, `simulating`, `converting`, `exporting`, `linting` and `model` hold one command each.
They validate their `options/`, have `sweeps/` run each `experiment/` within a `session`, and
return `results/`.
"""
