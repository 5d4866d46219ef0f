"""Network-to-network passes."""
