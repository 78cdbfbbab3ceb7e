"""Column generation, for a model with too many variables to list."""
