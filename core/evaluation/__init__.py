"""What expressions are worth: exactly, within bounds, or symbolically."""
