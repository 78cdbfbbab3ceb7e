"""The two manners in which the penalties answer to broken rows, and when each has its turn."""

from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats


@dataclass(frozen=True)
class Temper:
    step: float  # of an inequality's multiplier, as a share of the typical weight of an equality
    curve: float  # the weight of an inequality's square, as a share of its multiplier
    caution: float  # how much more a sample that breaks an inequality counts than one with room
    grips: bool  # whether a row that samples break gets a heavier square for a while

    def tighten(self, grip: Floats, broken: Floats, least: float) -> Floats:
        """The grips after a round in which these shares of the better samples broke the rows."""
        if not self.grips:
            return np.zeros_like(grip)
        return np.where(broken > 0.1, np.maximum(1.17 * grip, least), 0.98 * grip)


# Multipliers suffice where a model is close to its LP relaxation, as tours are with their cuts.
GENTLE = Temper(step=0.5, curve=0.5, caution=0, grips=False)
# Knapsack rows, big-Ms and symmetry leave a gap that only squares close.
FIRM = Temper(step=0.2, curve=1.0, caution=2, grips=True)


class Turns:
    """A temper stays until it has brought no better solution for its number of `rounds`."""

    def __init__(self, first: Temper, rounds: dict[Temper, float]) -> None:
        self.temper, self._rounds, self._idle = first, rounds, 0

    def advance(self, improved: bool) -> bool:
        """Count a round, and say whether the temper has changed."""
        self._idle = 0 if improved else self._idle + 1
        if self._idle < self._rounds[self.temper]:
            return False
        self.temper, self._idle = GENTLE if self.temper is FIRM else FIRM, 0
        return True
