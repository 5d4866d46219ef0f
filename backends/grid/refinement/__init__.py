"""Ever finer grids, until the bounds are narrow enough.

- `method`: the way in. Unfolds the model, and picks between `steps` and `markov`.
- `steps`: chooses each step from the last run's width and the forecast of the next run's cost.
- `saturation`: learns from a run where axes may end in the next.
- `markov`: a graph without axes needs no grid, and goes to the MDP solver.
"""
