"""What callers pass, from the way people type it to validated values."""
