"""The walk for a model with lazy rows, which asks the separator about each step."""
