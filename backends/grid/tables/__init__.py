"""The table of a node on one grid, from the tables of its successors.

- `cells`, `sides`, `masses`: the axes' lengths, the lower and the upper side, each cell's chance.
- `store`: holds one side's tables, and computes a batch of nodes.
- `tail_cells`, `delay`, `limited_delay`: the nodes in which time passes.
- `diagonals`, `convolution`, `fourier`, `recurrences`: the arithmetic that those need.
"""
