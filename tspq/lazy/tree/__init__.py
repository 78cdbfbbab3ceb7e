"""Our own branch-and-cut, over any backend's LP."""
