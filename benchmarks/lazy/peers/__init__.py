"""What people would use without tspq. Each module has `solve(lazy, seconds, seed) -> Found`."""
