"""The adaptive encoding: an augmented Lagrangian whose multipliers learn from the samples."""

from tspq.encodings.adaptive.loop import Adaptive

__all__ = ["Adaptive"]
