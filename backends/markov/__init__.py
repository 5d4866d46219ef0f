"""Models without timers."""
