"""Engines, solvers and exports; none of them knows a language."""
