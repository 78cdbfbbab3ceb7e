"""The columns of a table that hold a fleet's demands and times."""
