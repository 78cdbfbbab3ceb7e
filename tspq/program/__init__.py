"""General: a model as arrays, with its check, exact arithmetic and conditioning."""
