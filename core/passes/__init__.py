"""Functions from `Network` to `Network`. `pipelines.py` gives their order."""
