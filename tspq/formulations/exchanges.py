"""A name that the pickles of release 0.2.0 need."""


class Exchanges:
    """A `cvrp` or `vrptw` block of that release holds one. Nothing reads it."""
