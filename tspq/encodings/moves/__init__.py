"""The moves encoding: small QUBOs whose bits are changes to a current point."""

from tspq.encodings.moves.encoding import Moves

__all__ = ["Moves"]
