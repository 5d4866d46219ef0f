"""Exports for other tools.

`draw_network` and `draw_states` write `graphviz`. `drn` and `umb` write a `labelled` Markov model.
"""
