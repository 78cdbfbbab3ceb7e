"""Pickles written by 0.1.0 and 0.2.0 look for `Cut` here."""

from tspq.program.rows import Cut

__all__ = ["Cut"]
