"""FIG's IOSA language."""
