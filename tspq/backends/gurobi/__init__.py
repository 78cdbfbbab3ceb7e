"""Gurobi as a backend, and the environment that holds its licence."""
