"""Lark grammars and the JSON Schema for JANI; data only."""
