"""The JANI format."""
