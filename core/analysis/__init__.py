"""Questions about a network, answered without changing or exploring it."""
