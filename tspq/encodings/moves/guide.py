"""What a formulation can tell the moves encoding of its own lazy rows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats, Ints, Sparse


@dataclass(frozen=True)
class Neighbours:
    """The moves from a point. Move k adds row k of `changes` to the variables.

    `excess` says how far the point breaks each kind of lazy row, and `excess_changes` what each
    move adds to that. Moves that share none of their two `parts` can be made together.
    """

    changes: Sparse
    parts: Ints
    excess: Floats
    excess_changes: Floats


class Guide(ABC):
    """Lazy rows that are learnt one by one say little of where the next move may go. A guide
    knows the moves that suit them, and measures the breach without a row. It chooses no move.
    """

    @abstractmethod
    def neighbours(self, values: Floats, random: np.random.Generator) -> Neighbours | None:
        """None for a point that no moves of its own lead to from the one where all is 0."""
