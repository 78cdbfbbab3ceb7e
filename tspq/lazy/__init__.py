"""General: the one driver that adds lazy constraints, on every backend."""
