"""Which phase has its turn."""

import math

from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.encodings.adaptive.parameters import Phase


class Phases:
    """A phase lasts until it has brought no better solution for its number of rounds."""

    def __init__(self, turns: list[tuple[Phase, float]]) -> None:
        self._turns, self._idle = turns, 0

    @classmethod
    def for_degree_rows(cls, rows: int, rigid: bool) -> "Phases":
        """A device's noise would pass for broken rows, so there they get no boosts."""
        rounds = math.inf if rigid else max(P.multiplier_rounds, P.multiplier_rounds_per_row * rows)
        return cls([(P.multiplier_phase, rounds), (P.penalty_phase, P.penalty_rounds)])

    @classmethod
    def for_any_rows(cls, ascends: bool) -> "Phases":
        turns: list[tuple[Phase, float]] = [(P.dual_phase, P.dual_rounds)] if ascends else []
        turns += [(P.penalty_phase, P.penalty_rounds), (P.multiplier_phase, P.multiplier_rounds)]
        return cls(turns)

    @property
    def current(self) -> Phase:
        return self._turns[0][0]

    def advance(self, improved: bool) -> bool:
        """Count a round, and say whether the phase has changed."""
        self._idle = 0 if improved else self._idle + 1
        if self._idle < self._turns[0][1]:
            return False
        self._turns, self._idle = [*self._turns[1:], self._turns[0]], 0
        return True
