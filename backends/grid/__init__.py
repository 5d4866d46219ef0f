"""Two-sided bounds on a time grid."""
