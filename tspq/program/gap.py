"""When a lower bound proves a solution optimal."""

import math
from dataclasses import dataclass

import numpy as np

from tspq.arrays import Floats

TOLERANCE = 1e-9
EXACT_BELOW = 2.0**53  # floats hold every whole number below this


@dataclass(frozen=True)
class Gap:
    """The resolution of a minimised objective.

    With `whole` costs, which are multiples of `step`, a proof is exact. Otherwise it holds to
    `TOLERANCE` times the sum of the solution's absolute cost terms (its magnitude), or of
    `smallest` where that is more.
    """

    whole: bool
    smallest: float
    step: float = 1.0

    def cutoff(self, value: float, magnitude: float) -> float:
        """A bound at or above this leaves no room for a solution better than `value`."""
        if self.whole and magnitude < EXACT_BELOW:
            below = value - self.step
            return max(below + self.step * _margin(value / self.step), math.nextafter(below, value))
        return value - TOLERANCE * max(magnitude, self.smallest)

    def lift(self, bound: float) -> float:
        """`bound`, raised to the next value that the objective can take."""
        if self.whole and abs(bound) < EXACT_BELOW:
            steps = bound / self.step
            return self.step * math.ceil(steps - _margin(steps))
        return bound


def common_step(costs: Floats) -> float:
    """The greatest common divisor of whole costs; 1 where it would be of no use."""
    sizes = np.abs(costs[np.isfinite(costs)])
    if not sizes.any() or sizes.max() >= EXACT_BELOW:
        return 1.0
    return float(np.gcd.reduce(sizes.astype(np.int64)))


def _margin(value: float) -> float:
    """How far above a whole number a bound must be before it counts as above it."""
    return min(0.5, max(1e-3, 1e-7 * abs(value)))
