"""JANI text to a network."""
