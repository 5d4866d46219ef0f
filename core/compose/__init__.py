"""Parallel composition of a network into the flat SA."""
