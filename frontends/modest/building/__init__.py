"""Third stage: a `Program` to a network of automata."""
