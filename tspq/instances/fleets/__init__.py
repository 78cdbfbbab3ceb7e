"""What is asked of a fleet, and the check of its routes."""
