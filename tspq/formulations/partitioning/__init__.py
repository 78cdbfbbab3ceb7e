"""A fleet as set partitioning: a variable for each route, and a row for each order."""
