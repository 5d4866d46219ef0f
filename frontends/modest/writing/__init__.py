"""A network as Modest text."""
