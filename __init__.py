"""Sojourn: proven bounds for stochastic automata."""
