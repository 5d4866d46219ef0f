"""Algorithms on large graphs in compressed-row form."""
