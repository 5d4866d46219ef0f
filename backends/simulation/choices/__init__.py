"""Whether a choice among enabled moves can change the value."""
