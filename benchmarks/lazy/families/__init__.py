"""One module for each family: its data, its Pyomo model, its separator and its check.

Each has a function `generate(size, seed)`. No separator is told of fractional points.
"""
