"""Batches of runs: what one is, how a core runs it, and how they are spread over cores."""
