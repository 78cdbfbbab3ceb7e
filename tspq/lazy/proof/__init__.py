"""Proofs that hold for the user's own numbers."""

from tspq.lazy.proof.proof import Proof

__all__ = ["Proof"]
