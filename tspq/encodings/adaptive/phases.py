"""Which phase has its turn."""

from dataclasses import replace

from tspq.encodings.adaptive.lagrangian import Lagrangian
from tspq.encodings.adaptive.parameters import PARAMETERS as P
from tspq.encodings.adaptive.parameters import Phase
from tspq.translate.penalties.base import Setting


class Phases:
    """A phase lasts until it has brought no better solution for its number of rounds."""

    def __init__(self, *turns: Phase) -> None:
        self._turns, self._idle = list(turns), 0

    @classmethod
    def of(cls, terms: Lagrangian, setting: Setting) -> "Phases":
        if terms.ascends:
            return cls(P.dual_phase, P.penalty_phase)
        if terms.degree_rows and setting.rigid:  # a device's noise would pass for broken rows
            return cls(P.multiplier_phase)
        # Multipliers alone need many calls, and cuts that bring the relaxation close to a solution.
        if terms.degree_rows and setting.tightened and not setting.frugal:
            rows = len(terms.equalities.rows)
            settling = replace(P.multiplier_phase, rounds=P.multiplier_rounds * rows)
            if rows <= P.few_degree_rows:
                return cls(P.penalty_phase, settling)
            return cls(settling, P.penalty_phase)
        return cls(P.penalty_phase)

    @property
    def current(self) -> Phase:
        return self._turns[0]

    def advance(self, improved: bool) -> bool:
        """Count a round, and say whether a turn has ended."""
        self._idle = 0 if improved else self._idle + 1
        if self._idle < self.current.rounds:
            return False
        self._turns.reverse()
        self._idle = 0
        return True
