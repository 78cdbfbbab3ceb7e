"""What the two ways of moving the point share."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator

from tspq.arrays import Floats, Ints
from tspq.encodings.moves import couplers
from tspq.encodings.moves.arrays import ROUND
from tspq.encodings.moves.offers import Offers
from tspq.encodings.moves.point import CurrentPoint
from tspq.program.rows import Cut
from tspq.translate.qubo import Qubo

TIE = 1e-6  # of a typical cost: the reward for a move that changes nothing, to cross plateaus
FORCED = 1.05  # a move that is to be made though it loses is paid this multiple of its loss


class Walk(ABC):
    """Offers moves, and makes those that a sample chose. Nothing else changes the point, except a
    return to one that it has been at or been told of.
    """

    def __init__(self, point: CurrentPoint, offers: Offers, random: Generator) -> None:
        self.point, self.offers, self._random = point, offers, random
        self.best: Floats | None = None
        self.value = math.inf
        self.rounds = self.moves = 0
        self._idle_rounds = 0  # since the last better solution, or the last change of style

    @abstractmethod
    def offer(self) -> Qubo:
        """Learn from the last round, and list the next one's moves."""

    @abstractmethod
    def add_cuts(self, cuts: list[Cut]) -> None: ...

    @abstractmethod
    def follow(self, x: Floats) -> None:
        """Go on from this point, which others have found."""

    def confirm(self, x: Floats) -> None:
        """This is the best solution now."""
        self.best, self._idle_rounds = x, 0
        self.value = float(self.point.program.objective(x[None])[0])

    def observe(self, samples: Ints) -> Floats:
        """Returns the points that the caller should check."""
        self.point.state.counters[ROUND] += 1
        self.rounds += self.offers.size.pace
        self._idle_rounds += self.offers.size.pace
        points = self._step(np.ascontiguousarray(samples))
        return np.array(points).reshape(len(points), self.point.program.width)

    @abstractmethod
    def _step(self, samples: Ints) -> list[Floats]:
        """Returns the points that are worth checking."""

    def _make(self, chosen: Ints) -> Ints:
        """Make these moves of the pool. Returns the columns that have changed."""
        point = self.point
        changes = couplers.commit(point.model, point.state, self.offers.pool, chosen)
        point.refresh_rows()
        self.moves += len(chosen)
        return point.state.trail_columns[:changes]
