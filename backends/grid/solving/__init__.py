"""All tables of one grid, in order.

- `schedule`, `end_components`: the order of the nodes, their batches and their cycles.
- `solver`: one run, for the lower and the upper side. `forecast`: what a run will cost.
- `cycles`, `sweeps`, `anderson`: iteration where nodes read one another.
"""
