"""Statistical estimates by simulation."""
