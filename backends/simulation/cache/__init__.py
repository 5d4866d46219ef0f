"""The kernel's tables, filled from the machine as runs need them."""
