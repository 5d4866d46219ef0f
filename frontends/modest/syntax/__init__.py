"""First stage: text to a syntax tree."""
