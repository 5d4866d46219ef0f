"""Bounds that are estimated fast and then checked."""
