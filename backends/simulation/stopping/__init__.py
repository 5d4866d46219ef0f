"""How many runs to make, and the confidence interval that they give."""
