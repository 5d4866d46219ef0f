"""Models without timers. `reachability` is the way in.

`convert` reads the flat SA as a Markov `automaton`. Without a time bound, that goes to the MDP
solver. With one, `timed` has it `uniformised`, after `shortcuts` through its immediate cycles, and
crosses the time in `slices` with `poisson` weights, or by `squaring`. `blocks` saves memory.
"""
