"""The table of a node on one grid, from the tables of its successors."""
