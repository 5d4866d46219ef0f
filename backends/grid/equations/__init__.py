"""What the grid engine solves, whatever the step.

- `fields`: timers that start together (runners), and the ways their race can end (finishes).
- `graph`: the nodes, their axes and their links.
- `races`: encloses how likely each finish is, and when.
"""
