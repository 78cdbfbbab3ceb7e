"""When a lower bound proves a solution optimal."""

import math
from dataclasses import dataclass

TOLERANCE = 1e-9
EXACT_BELOW = 2.0**53  # floats hold every whole number below this


@dataclass(frozen=True)
class Gap:
    """The resolution of a minimised objective.

    With `whole` costs a proof is exact. Otherwise it holds to `TOLERANCE` times the sum of the
    solution's absolute cost terms (its magnitude), or of `smallest` where that is more.
    """

    whole: bool
    smallest: float

    def cutoff(self, value: float, magnitude: float) -> float:
        """A bound at or above this leaves no room for a solution better than `value`."""
        if self.whole and magnitude < EXACT_BELOW:
            return max(value - 1 + _margin(value), math.nextafter(value - 1, math.inf))
        return value - TOLERANCE * max(magnitude, self.smallest)

    def lift(self, bound: float) -> float:
        """`bound`, raised to the next value that the objective can take."""
        if self.whole and abs(bound) < EXACT_BELOW:
            return float(math.ceil(bound - _margin(bound)))
        return bound


def _margin(value: float) -> float:
    """How far above a whole number a bound must be before it counts as above it."""
    return min(0.5, max(1e-3, 1e-7 * abs(value)))
