"""One file for each source of correction."""
