"""Second stage: a syntax tree to a `Program`, with names resolved and types checked."""
