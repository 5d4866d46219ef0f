"""A network as JANI text."""
