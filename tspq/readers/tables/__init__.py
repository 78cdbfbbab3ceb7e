"""Tables: from cells to places, roads, a matrix or the stops of a fleet."""
