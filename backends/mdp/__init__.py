"""Markov decision processes and their sound solution."""
