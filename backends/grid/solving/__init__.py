"""All tables of one grid, in order."""
