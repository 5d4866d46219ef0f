"""Algorithms on large graphs in compressed-row form.

`rows` and `digraph` are the data; `components`, `reachability` and `end_components` the searches.
"""
