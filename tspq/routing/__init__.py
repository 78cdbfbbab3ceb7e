"""Routing: from an instance and the user's choices to a checked result."""
