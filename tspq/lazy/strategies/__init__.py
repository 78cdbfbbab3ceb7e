"""The ways in which lazy rows reach a backend."""
