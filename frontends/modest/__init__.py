"""The Modest language."""
