"""Primal heuristics for any linear model."""
