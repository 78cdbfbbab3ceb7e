"""Routing: instances, their distances, and the check of a tour."""
