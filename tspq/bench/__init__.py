"""Sweeps: instances by methods by seeds, each run in a process of its own."""
